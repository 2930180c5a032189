@echo off
rem A double click opens cavwatch in the browser. Closing this window ends it.
setlocal
pushd "%~dp0"
set "check=import sys; sys.exit(sys.hexversion < 0x030B0000)"
set "python=py -3"
%python% -c "%check%" >nul 2>nul
if errorlevel 1 set "python=python"
%python% -c "%check%" >nul 2>nul
if errorlevel 1 (
  echo cavwatch needs Python 3.11 or later. Install it from python.org, then try again.
  pause
  exit /b 1
)
%python% start.py open %*
if errorlevel 1 pause
