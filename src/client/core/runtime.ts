/** A page or a worker, where CORS applies and redirects are hidden from scripts. */
export const inBrowser = 'document' in globalThis || 'importScripts' in globalThis
