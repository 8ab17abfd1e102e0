import { hasNode } from './node.js'

const { navigator } = globalThis as { navigator?: { userAgent?: string; product?: string } }

/** It is true in a page or a web worker, where CORS applies and scripts cannot see redirects. */
export const inBrowser = 'document' in globalThis || 'importScripts' in globalThis

/**
 * An edge runtime ties every timer, socket and abort signal to the request that made it, and drops them when that
 * request ends. A promise that depended on them then never settles. An unknown runtime counts as one of these, and
 * so does workerd when it imitates Node.
 */
export const keepsBackgroundWork =
  navigator?.userAgent !== 'Cloudflare-Workers' &&
  (hasNode || inBrowser || navigator?.product === 'ReactNative')
