import type { ServerResponse } from 'node:http'
import type { AddressInfo } from 'node:net'
import { networkCause } from '../../wire/fetch-json.js'
import { builtin } from '../../wire/runtime/node.js'
import { type AuthorizeResult, parseAuthorizeResponse } from '../authorize/response.js'
import type { PendingAuthorization } from '../authorize/url.js'
import { ClientError } from '../core/client-error.js'

export interface LoopbackRedirect {
  /** The redirect URI, with the actual port. */
  readonly uri: string
  /** Resolves to the first response that has the right state. */
  waitForResponse(pending: PendingAuthorization<'code'>): Promise<AuthorizeResult<'code'>>
  close(): void
}

/** RFC 8252 §7.3: listens on loopback only, on a free port unless `redirectUri` names one. */
export async function loopbackRedirect(redirectUri: string): Promise<LoopbackRedirect> {
  const { createServer } = builtin('node:http')
  const { once } = builtin('node:events')
  const url = new URL(redirectUri)
  const server = createServer().listen(Number(url.port), url.hostname.replace(/^\[|\]$/g, ''))
  await once(server, 'listening').catch((cause) => {
    const message = `No token: cannot listen at ${redirectUri}: ${networkCause(cause)}`
    throw new ClientError('token_refused', message, { source: 'authority', cause })
  })
  const { port } = server.address() as AddressInfo

  return {
    // `URL` is not used, because it would add a slash and servers compare the URI exactly.
    uri: redirectUri.replace(/^(http:\/\/(?:\[::1\]|[^:/?]+))(?::\d+)?/, `$1:${port}`),

    waitForResponse: (pending) =>
      new Promise((resolve) => {
        server.on('request', ({ method, url: target = '' }, response) => {
          if (method !== 'GET' || target.split('?')[0] !== url.pathname)
            return show(response, 404, 'Not found.')

          // Any page or program can call this port, so a request with the wrong state must not end the sign-in.
          const result = parseAuthorizeResponse(target, pending)
          if (!result.ok && result.source === 'check' && result.error === 'state_mismatch') {
            return show(response, 400, 'This is not the sign-in that the app is waiting for.')
          }
          response.once('close', () => resolve(result))
          const outcome = result.ok ? 'All done here.' : 'You were not signed in.'
          show(response, result.ok ? 200 : 400, `${outcome} You can close this tab and return to the app.`)
        })
      }),

    close: () => server.close().closeAllConnections(),
  }
}

/** `message` is never user input, so it needs no escaping. */
function show(response: ServerResponse, status: number, message: string): void {
  response.writeHead(status, {
    'content-type': 'text/html; charset=utf-8',
    'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'",
    'cache-control': 'no-store',
    'referrer-policy': 'no-referrer',
    connection: 'close',
  })
  response.end(`<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Sign-in</title>
<main style="font: 1.125rem/1.5 system-ui; max-width: 26rem; margin: 20vh auto; padding: 1rem">${message}</main>`)
}
