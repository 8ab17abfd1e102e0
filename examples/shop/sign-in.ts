import { randomUUID } from 'node:crypto'
import { parse } from 'cookie'
import { type Request, Router } from 'express'
import { LRUCache } from 'lru-cache'
import * as oidc from 'openid-client'

export interface Session {
  readonly claims: Readonly<Record<string, unknown>>
  readonly accessToken: string
}

interface Options {
  readonly authority: string
  readonly baseUrl: string
  readonly clientId: string
  readonly clientSecret: string
  readonly scope: string
}

const cookieOptions = { httpOnly: true, sameSite: 'lax' } as const
const cookieIn = (req: Request, name: string) => parse(req.headers.cookie ?? '')[name] ?? ''

/** Authorization code with PKCE, by `openid-client`. Tokens stay here: the browser holds only a random id. */
export function signIn({ authority, baseUrl, clientId, clientSecret, scope }: Options) {
  const attempts = new LRUCache<string, { verifier: string; state: string }>({ max: 1000, ttl: 900_000 })
  const sessions = new LRUCache<string, Session>({ max: 1000, ttl: 3_600_000 })
  const redirectUri = `${baseUrl}/signin-oidc`

  // Plain http, and cookies without `secure`, are for loopback only.
  const discover = () =>
    oidc.discovery(new URL(authority), clientId, clientSecret, undefined, {
      execute: [oidc.allowInsecureRequests],
    })

  const routes = Router()

  routes.get('/auth/login', async (req, res) => {
    const [id, verifier, state] = [randomUUID(), oidc.randomPKCECodeVerifier(), oidc.randomState()]
    const url = oidc.buildAuthorizationUrl(await discover(), {
      redirect_uri: redirectUri,
      scope,
      state,
      code_challenge: await oidc.calculatePKCECodeChallenge(verifier),
      code_challenge_method: 'S256',
      ...(req.query.prompt === 'login' && { prompt: 'login' }),
    })
    attempts.set(id, { verifier, state })
    res.cookie('shop.attempt', id, cookieOptions).redirect(url.href)
  })

  routes.get('/signin-oidc', async (req, res) => {
    const attemptId = cookieIn(req, 'shop.attempt')
    const attempt = attempts.get(attemptId)
    attempts.delete(attemptId)
    res.clearCookie('shop.attempt', cookieOptions)
    if (!attempt) throw signInFailed('it has expired, or was begun in another browser')

    const answer = new URL(redirectUri)
    answer.search = new URL(req.originalUrl, baseUrl).search
    const server = await discover()
    const checks = { pkceCodeVerifier: attempt.verifier, expectedState: attempt.state, idTokenExpected: true }
    const tokens = await oidc.authorizationCodeGrant(server, answer, checks).catch((error: Error) => {
      throw signInFailed(error.message)
    })
    const claims = await oidc.fetchUserInfo(server, tokens.access_token, tokens.claims()?.sub ?? '')

    const id = randomUUID()
    sessions.delete(cookieIn(req, 'shop.session'))
    sessions.set(id, { claims, accessToken: tokens.access_token }, { ttl: (tokens.expires_in ?? 300) * 1000 })
    res.cookie('shop.session', id, cookieOptions).redirect(`${baseUrl}/`)
  })

  routes.post('/auth/logout', (req, res) => {
    sessions.delete(cookieIn(req, 'shop.session'))
    res.clearCookie('shop.session', cookieOptions).redirect(303, '/')
  })

  return { routes, sessionOf: (req: Request) => sessions.get(cookieIn(req, 'shop.session')) }
}

const signInFailed = (why: string) => Object.assign(new Error(`The sign-in failed: ${why}.`), { status: 400 })
