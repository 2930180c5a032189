@echo off
rem A double click opens cavwatch in the browser. Closing this window ends it.
setlocal
pushd "%~dp0"
set "python=python"
where py >nul 2>nul && set "python=py -3"
%python% -c "import sys; sys.exit(sys.version_info < (3, 11))" >nul 2>nul
if errorlevel 1 (
  echo cavwatch needs Python 3.11 or later. Install it from python.org, then try again.
  pause
  exit /b 1
)
%python% start.py open %*
if errorlevel 1 pause
