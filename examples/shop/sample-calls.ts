import { once } from 'node:events'
import type { RequestListener } from 'node:http'
import { createServer } from 'node:https'
import type { AddressInfo } from 'node:net'
import { setTimeout as pause } from 'node:timers/promises'
import { clientCredentials, createClient } from 'postern/client'
import { serverTls } from 'postern/guard'
import type { Certificates } from '../kit/certificates.js'
import type { otherSchemes } from './other-schemes.js'

interface Options {
  readonly productsUrl: string
  readonly productsApp: RequestListener
  /** The client credentials of the order service. */
  readonly registration: { authority: string; clientId: string; clientSecret: string; scope: string }
  readonly others: ReturnType<typeof otherSchemes>
  readonly certificates: Certificates
}

/** Calls the product API as the order service, in every way, and gives lines to print. */
export async function sampleCalls(options: Options): Promise<string[]> {
  const [withToken, withOthers] = await Promise.all([byToken(options), byOtherSchemes(options)])
  return [
    'The order service calls the product API, with a token for the scope products.read',
    ...withToken,
    `and with no token: ${withOthers.join(', ')}`,
  ]
}

async function byToken({ productsUrl, registration }: Options) {
  const auth = clientCredentials(registration)
  const products = createClient({ baseUrl: productsUrl, auth })
  const read = await products.get('/products/1')
  const write = await products.delete('/products/1')

  const { accessToken } = await auth.token()
  const { authority, clientId, clientSecret } = registration
  const body = new URLSearchParams({ token: accessToken, client_id: clientId, client_secret: clientSecret })
  await fetch(`${authority}/connect/revocation`, { method: 'POST', body })
  const revoked = await untilRefused(productsUrl, accessToken)

  const outcome = (result: typeof read) =>
    result.ok
      ? `allowed  ${result.status}  ${JSON.stringify(result.body)}`
      : `refused  ${result.status}  ${result.headers.get('www-authenticate') ?? result.error.message}`
  return [
    `  GET    /products/1  ${outcome(read)}`,
    `  DELETE /products/1  ${outcome(write)}`,
    `  GET    /products/1  ${revoked}`,
  ]
}

/** The token is sent by hand, because a client with `auth` would simply get a new one. */
async function untilRefused(baseUrl: string, token: string) {
  const products = createClient({ baseUrl, headers: { authorization: `Bearer ${token}` } })
  const revokedAt = Date.now()
  for (;;) {
    const { ok, status } = await products.get('/products/1')
    const elapsed = Date.now() - revokedAt
    if (!ok || elapsed > 5000) {
      return `${ok ? 'allowed' : 'refused'}  ${status}  ${elapsed} ms after the token was revoked`
    }
    await pause(10)
  }
}

async function byOtherSchemes({ productsUrl, productsApp, others, certificates }: Options) {
  // Mutual TLS needs the same app on https, here on any free port and only for the moment.
  const { cert, key } = certificates.products
  const secure = createServer(serverTls({ cert, key }).options, productsApp).listen(0, '127.0.0.1')
  await once(secure, 'listening')
  const secureUrl = `https://127.0.0.1:${(secure.address() as AddressInfo).port}`

  const calls = Object.entries(others).map(async ([name, { auth }]) => {
    const products = createClient({ baseUrl: name === 'clientCertificate' ? secureUrl : productsUrl, auth })
    const { status } = await products.get('/products/1')
    await products.close()
    return `${name} ${status}`
  })
  return Promise.all(calls).finally(() => secure.close())
}
