import { createHash, randomUUID } from 'node:crypto'
import { text } from 'node:stream/consumers'
import { SignJWT } from 'jose'
import { serveOnLoopback } from '../loopback-server.js'
import { signingKey } from '../stand-in-authority.js'

export const clientId = '900100200300400500'
export const clientSecret = 'the-provider-secret'

export const key = await signingKey('RS256')
export const publicKey = key.jwk

export function signIdToken(clock, claims, header = {}, { kid, privateKey } = key) {
  const iat = Math.floor(clock.now() / 1000)
  return new SignJWT({ aud: clientId, iat, exp: iat + 3600, ...claims })
    .setProtectedHeader({ alg: 'RS256', typ: 'JWT', kid, ...header })
    .sign(privateKey)
}

export const answer = (body, status = 200, headers = {}) => Response.json(body, { status, headers })

/**
 * What every stand-in for a provider shares. `routes` maps a path to a function from a call to a `Response`.
 * A test can change `person`, make them cancel, or put a route of its own in `instead`.
 */
export async function startStandIn(person, routes) {
  const codes = new Map()
  const accessTokens = new Map()
  const refreshTokens = new Map()

  const standIn = {
    url: '',
    person,
    cancels: false,
    instead: {},
    calls: [],
    callsTo: (path) => standIn.calls.filter((call) => call.path === path),
    refreshes: () => standIn.calls.filter(({ form }) => form.grant_type === 'refresh_token').length,

    /** The person is signed in there already, so the browser comes straight back. */
    authorize({ query }, { extra = {}, refusal = {}, fragment = '' } = {}) {
      const code = randomUUID()
      codes.set(code, { ...query, app: query.client_id, person: standIn.person })
      const outcome = standIn.cancels ? { error: 'access_denied', ...refusal } : { code }
      const fields = new URLSearchParams({ ...outcome, ...extra, state: query.state })
      return Response.redirect(`${query.redirect_uri}?${fields}${fragment}`)
    },

    isOurApp: ({ form }) => form.client_id === clientId && form.client_secret === clientSecret,

    /** The grant behind a code, which works once, or behind a refresh token. */
    redeem({ form }, { rotates = false } = {}) {
      if (form.grant_type === 'refresh_token') {
        const grant = refreshTokens.get(form.refresh_token)
        if (rotates) refreshTokens.delete(form.refresh_token)
        return grant
      }
      const grant = codes.get(form.code)
      codes.delete(form.code)
      const challenge =
        form.code_verifier && createHash('sha256').update(form.code_verifier).digest('base64url')
      const fits = grant?.redirect_uri === form.redirect_uri && grant?.code_challenge === challenge
      return fits ? grant : undefined
    },

    /** With no grant, it is what the provider's SDK gives an app. */
    accessToken: (grant = {}) => keep(accessTokens, 'access', grant),
    refreshToken: (grant) => keep(refreshTokens, 'refresh', grant),
    grantOf: (token) => accessTokens.get(token),
    bearerOf: ({ headers }) => accessTokens.get(headers.authorization?.replace(/^Bearer /, '')),
    revokeAll() {
      accessTokens.clear()
      refreshTokens.clear()
    },
  }

  function keep(tokens, kind, grant) {
    const token = `provider-${kind}-${randomUUID()}`
    tokens.set(token, { app: clientId, person: standIn.person, ...grant })
    return token
  }

  standIn.url = await serveOnLoopback(async (request, response) => {
    const { pathname: path, searchParams } = new URL(request.url, standIn.url)
    const { method, headers } = request
    const body = await text(request)
    const isForm = headers['content-type']?.startsWith('application/x-www-form-urlencoded')
    const form = Object.fromEntries(new URLSearchParams(isForm ? body : ''))
    const call = { path, method, headers, body, form, query: Object.fromEntries(searchParams) }
    standIn.calls.push(call)

    const [, route] = Object.entries(routes).find(([pattern]) => new RegExp(`^${pattern}$`).test(path)) ?? []
    const reply = (await standIn.instead[path]?.(call)) ?? (await route?.(call)) ?? answer({}, 404)
    response.writeHead(reply.status, Object.fromEntries(reply.headers)).end(await reply.text())
  })
  return standIn
}
