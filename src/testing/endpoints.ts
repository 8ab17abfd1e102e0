import type { IncomingHttpHeaders } from 'node:http'
import { calculateJwkThumbprint, decodeProtectedHeader } from 'jose'
import type { Reply } from '../guard/core/reply.js'
import { FEED_ENDPOINT } from '../wire/revocation-feed.js'
import { authorize, RESPONSE_TYPES, replyWith } from './authorization.js'
import { type Grants, userClaimsIn } from './grants.js'
import { ALGORITHM, type Issuer } from './issuer.js'
import { isLoopbackUrl } from './loopback.js'
import { json, OAuthError, page, redirect } from './replies.js'
import type { TestUser } from './users.js'

export interface EndpointRequest {
  /** The query of a GET, or the form of a POST. */
  readonly params: URLSearchParams
  readonly headers: IncomingHttpHeaders
  /** Aborts when the caller goes away. */
  readonly signal: AbortSignal
}

export interface Endpoint {
  /** A page is opened by a browser's window, and not called by a program. */
  readonly isPage?: boolean
  readonly methods: readonly string[]
  answer(request: EndpointRequest): Reply | Promise<Reply>
}

/** Who is signed in at the authority. All browsers share it. */
export interface BrowserSession {
  user: TestUser | undefined
}

/** These are the paths of a real postern server, under their names in the discovery document. */
export const paths = {
  jwks_uri: '/.well-known/openid-configuration/jwks',
  authorization_endpoint: '/connect/authorize',
  token_endpoint: '/connect/token',
  userinfo_endpoint: '/connect/userinfo',
  introspection_endpoint: '/connect/introspect',
  revocation_endpoint: '/connect/revocation',
  end_session_endpoint: '/connect/endsession',
  [FEED_ENDPOINT]: '/connect/revocations',
}

const get = (answer: Endpoint['answer']): Endpoint => ({ methods: ['GET'], answer })
const post = (answer: Endpoint['answer']): Endpoint => ({ methods: ['POST'], answer })

export function createEndpoints(
  issuer: Issuer,
  grants: Grants,
  browser: BrowserSession,
): Map<string, Endpoint> {
  const { url, revocations } = issuer
  const discovery = {
    issuer: url,
    ...Object.fromEntries(Object.entries(paths).map(([name, path]) => [name, url + path])),
    grant_types_supported: grants.types,
    response_types_supported: RESPONSE_TYPES,
    subject_types_supported: ['public'],
    id_token_signing_alg_values_supported: [ALGORITHM],
    code_challenge_methods_supported: ['S256'],
    authorization_response_iss_parameter_supported: true,
  }

  async function signIn({ params }: EndpointRequest): Promise<Reply> {
    requireLoopback(params, 'redirect_uri')
    if (browser.user || params.get('prompt') === 'none') {
      return replyWith(await authorize({ url, grants }, params, browser.user))
    }
    return page(
      '<h1>Nobody is signed in</h1><p>Call <code>authority.signInAs(user)</code>, and reload this page.</p>',
    )
  }

  function signOut({ params }: EndpointRequest): Reply {
    const target =
      params.has('post_logout_redirect_uri') && requireLoopback(params, 'post_logout_redirect_uri')
    browser.user = undefined
    if (!target) return page('<h1>Signed out</h1>')
    for (const state of params.getAll('state')) target.searchParams.set('state', state)
    return redirect(target.href)
  }

  async function token(request: EndpointRequest): Promise<Reply> {
    const { params, headers } = request
    return json(
      await grants.redeem({ params, clientId: callerOf(request), jkt: await thumbprintIn(headers) }),
    )
  }

  function userinfo({ headers }: EndpointRequest): Reply {
    const claims = issuer.activeClaimsOf(headers.authorization?.split(' ')[1] ?? '')
    if (claims?.sub === undefined) throw new OAuthError('invalid_token', "it is no user's active token", 401)
    return json(userClaimsIn(claims))
  }

  function introspect(request: EndpointRequest): Reply {
    callerOf(request)
    const claims = issuer.activeClaimsOf(request.params.get('token') ?? '')
    return json({ ...claims, active: claims !== undefined })
  }

  function revoke({ params }: EndpointRequest): Reply {
    grants.revoke(params.get('token') ?? '')
    return json({})
  }

  return new Map([
    ['/.well-known/openid-configuration', get(() => json(discovery))],
    [paths.jwks_uri, get(() => json(issuer.jwks))],
    [paths.authorization_endpoint, { ...get(signIn), isPage: true }],
    [paths.end_session_endpoint, { ...get(signOut), isPage: true }],
    [paths.token_endpoint, post(token)],
    [paths.userinfo_endpoint, { methods: ['GET', 'POST'], answer: userinfo }],
    [paths.introspection_endpoint, post(introspect)],
    [paths.revocation_endpoint, post(revoke)],
    [paths[FEED_ENDPOINT], post(async ({ params, signal }) => json(await revocations.poll(params, signal)))],
  ])
}

function requireLoopback(params: URLSearchParams, name: string): URL {
  const url = params.get(name) ?? ''
  if (!isLoopbackUrl(url)) throw new OAuthError('invalid_request', `${name} must be a URL on loopback`)
  return new URL(url)
}

/** Gives the id of the client or the API that is calling. Its secret is not checked. */
function callerOf({ params, headers }: EndpointRequest): string {
  const basic = /^basic (.+)/i.exec(headers.authorization ?? '')?.[1]
  // RFC 6749 §2.3.1: the id is form-encoded.
  const pair = basic && new URLSearchParams(`id=${Buffer.from(basic, 'base64').toString().split(':', 1)}`)
  const id = (pair ? pair.get('id') : params.get('client_id')) ?? ''
  if (id === '') throw new OAuthError('invalid_client', 'the request names no client', 401)
  return id
}

/** The proof is not verified. The token is bound to its key, so that the API does verify the later ones. */
async function thumbprintIn({ dpop }: IncomingHttpHeaders): Promise<string | undefined> {
  if (dpop === undefined) return undefined
  try {
    return await calculateJwkThumbprint(decodeProtectedHeader(String(dpop)).jwk ?? {})
  } catch {
    throw new OAuthError('invalid_dpop_proof', 'the proof holds no public key')
  }
}
