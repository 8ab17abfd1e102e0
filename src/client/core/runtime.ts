/** It is true in a page or a web worker, where CORS applies and scripts cannot see redirects. */
export const inBrowser = 'document' in globalThis || 'importScripts' in globalThis
