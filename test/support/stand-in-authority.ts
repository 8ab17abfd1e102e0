import { randomUUID } from 'node:crypto'
import { text } from 'node:stream/consumers'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { movableClock } from './clock.js'
import { sendJson, serveOnLoopback } from './loopback-server.js'

export async function signingKey(alg = 'ES256') {
  const { publicKey, privateKey } = await generateKeyPair(alg)
  const kid = randomUUID()
  return { alg, kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid, alg } }
}

/** Ways for an authority to fail. Set one as its `fault`. */
export const faults = {
  down: (_request, response) => response.writeHead(503).end(),
  hangsUp: (request) => request.socket.destroy(),
  silent: () => {},
}

/** Discovery, keys, tokens and introspection that a test can count, change and break, as no real server lets it. */
export async function startStandInAuthority(alg = 'ES256') {
  const clock = movableClock()
  const authority = {
    url: '',
    clock,
    keys: [await signingKey(alg)],
    metadata: {},
    tokenAnswer: {},
    /** By token, what introspection says. Any other is not active. */
    introspected: new Map(),
    /** The form and the Authorization header of each introspection. */
    questions: [],
    fault: undefined,
    requests: [],
    count: (path) => authority.requests.filter((seen) => seen.endsWith(path)).length,
    /** A reference token. */
    refer(claims = {}) {
      const token = randomUUID()
      const usual = { active: true, aud: 'products', client_id: 'orders', scope: 'products.read' }
      authority.introspected.set(token, { ...usual, exp: Math.floor(clock.now() / 1000) + 3600, ...claims })
      return token
    },
    sign(claims = {}, header = {}, key = authority.keys[0]) {
      const iat = Math.floor(clock.now() / 1000)
      const usual = { iss: authority.url, aud: 'products', client_id: 'orders', scope: ['products.read'] }
      return new SignJWT({ ...usual, iat, exp: iat + 3600, jti: randomUUID(), ...claims })
        .setProtectedHeader({ alg: key.alg, kid: key.kid, typ: 'at+jwt', ...header })
        .sign(key.privateKey)
    },
  }
  let issued = 0
  authority.url = await serveOnLoopback(async (request, response) => {
    const { url } = authority
    authority.requests.push(request.url)
    if (authority.fault) return authority.fault(request, response)
    if (request.url === '/jwks') return sendJson(response, { keys: authority.keys.map(({ jwk }) => jwk) })
    if (request.url === '/token') {
      const scope = new URLSearchParams(await text(request)).get('scope') ?? 'token'
      const token = { access_token: `${scope}-${++issued}`, token_type: 'Bearer', expires_in: 600 }
      return sendJson(response, { ...token, ...authority.tokenAnswer })
    }
    if (request.url === '/introspect') {
      const form = Object.fromEntries(new URLSearchParams(await text(request)))
      authority.questions.push({ ...form, authorization: request.headers.authorization })
      return sendJson(response, authority.introspected.get(form.token) ?? { active: false })
    }
    const metadata = {
      issuer: url,
      jwks_uri: `${url}/jwks`,
      token_endpoint: `${url}/token`,
      introspection_endpoint: `${url}/introspect`,
    }
    return sendJson(response, { ...metadata, ...authority.metadata })
  })
  return authority
}
