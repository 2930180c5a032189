// uPlot is a plain script in vendor/, loaded with the pages. Its own types declare the global.
/// <reference types="uplot" />
declare const dash_clientside: any;
declare const dash_component_api: any;
declare const ReactDOM: any;
