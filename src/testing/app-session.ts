import { randomUUID } from 'node:crypto'
import { parseSetCookie } from 'cookie'
import { withoutTrailingSlash } from '../wire/secure-url.js'
import { type Authorizer, authorize } from './authorization.js'
import { paths } from './endpoints.js'
import { claimsIn, requireUser, type TestUser } from './users.js'

export interface SignInOptions {
  /**
   * Where the app starts a sign-in, below its base URL. Set it for a login with a `name` or other `paths`. Default:
   * `/auth/login`.
   */
  readonly loginPath?: string | undefined
  /** The organization to sign in to. The user must be a member of it. */
  readonly organization?: string | undefined
  /** Sends a request to the app. Give it for an app that has no socket. Default: the global `fetch`. */
  readonly fetch?: ((request: Request) => Response | Promise<Response>) | undefined
}

/** A user's session in the app under test. */
export interface TestSession {
  /** The value of a `Cookie` header. */
  readonly cookie: string
  /** The same cookies, as Playwright's `context.addCookies` takes them. */
  readonly cookies: { name: string; value: string; url: string; httpOnly: true; sameSite: 'Lax' }[]
  /** Calls the app as a script on its own page would, with the cookies and `X-CSRF`. It follows no redirect. */
  fetch(path: string, init?: RequestInit): Promise<Response>
  /** Signs in to one more organization in this session. Give `user` if their claims have changed since. */
  signInTo(organization: string, user?: TestUser): Promise<void>
  /**
   * Follows the app's link to a step-up, which the user passes unless they have `stepUp: false`. Give the `loginUrl`
   * that a script got, or the `Location` that a page got.
   */
  stepUp(loginUrl: string): Promise<void>
}

/** An app may add a final slash or a language before it redirects to the authority. */
const MAX_REDIRECTS = 5

/** Goes through the app's real sign-in as a browser would. The authority's part is played in this process. */
export async function signInToApp(
  authority: Authorizer,
  baseUrl: string,
  user: TestUser,
  { loginPath = '/auth/login', fetch: send = fetch, organization }: SignInOptions,
): Promise<TestSession> {
  const { origin } = new URL(baseUrl)
  const jar = new Map<string, string>()
  const sid = randomUUID()
  let hasSession = false
  const cookie = () => [...jar].map(([name, value]) => `${name}=${value}`).join('; ')

  async function call(address: string | URL, init: RequestInit, usual: Record<string, string>) {
    const url = new URL(address, origin)
    if (url.origin !== origin) throw new Error(`signIn: ${url.origin} is not the app's origin, ${origin}`)
    const headers = new Headers(init.headers)
    for (const [name, value] of Object.entries({ ...usual, cookie: cookie() })) {
      if (!headers.has(name)) headers.set(name, value)
    }
    const response = await send(new Request(url, { ...init, headers, redirect: 'manual' }))
    for (const line of response.headers.getSetCookie()) {
      const { name, value, maxAge = 1 } = parseSetCookie(line, { decode: (raw) => raw })
      if (value && maxAge > 0) jar.set(name, value)
      else jar.delete(name)
    }
    return response
  }

  async function redirectFrom(url: URL, init: RequestInit, advice: string): Promise<URL> {
    const response = await call(url, init, { accept: 'text/html' })
    await response.body?.cancel()
    const location = response.headers.get('location')
    if (location) return new URL(location, url)
    throw new Error(
      `signIn: ${origin}${url.pathname} answered ${response.status}, and not with a redirect. ${advice}`,
    )
  }

  async function signIn(
    who: TestUser,
    wanted: string | undefined,
    start = withoutTrailingSlash(baseUrl) + loginPath,
  ): Promise<void> {
    let next = new URL(start, origin)
    if (wanted !== undefined) next.searchParams.set('organization', wanted)
    for (let count = 0; count < MAX_REDIRECTS && next.origin === origin; count++) {
      next = await redirectFrom(
        next,
        {},
        `Check "loginPath", and that the app's authority is ${authority.url}`,
      )
    }
    if (next.origin + next.pathname !== authority.url + paths.authorization_endpoint) {
      throw new Error(
        `signIn: the app redirected to ${next.origin}${next.pathname}. Its authority must be ${authority.url}`,
      )
    }
    if (wanted !== undefined && next.searchParams.get('organization') !== wanted) {
      throw new Error(
        `signIn: the app did not ask for "${wanted}". Its login needs the option "organizations"`,
      )
    }
    if (!claimsIn(wanted ?? null, who))
      throw new Error(`signIn: "${wanted}" is not in the user's "memberships"`)

    const { url, form } = await authorize(authority, next.searchParams, { sid, ...who })
    const before = new Set(jar.keys())
    await redirectFrom(
      new URL(url),
      form ? { method: 'POST', body: form } : {},
      "The app's onFailure says why",
    )
    hasSession ||= [...jar.keys()].some((name) => !before.has(name))
    if (!hasSession) throw new Error('signIn: the app set no session cookie')
  }

  await signIn(user, organization)
  return {
    get cookie() {
      return cookie()
    },
    get cookies() {
      return [...jar].map(
        ([name, value]) => ({ name, value, url: origin, httpOnly: true, sameSite: 'Lax' }) as const,
      )
    },
    fetch: (path, init = {}) => call(path, init, { 'x-csrf': '1', origin }),
    stepUp: (loginUrl) => signIn({ stepUp: true, ...user }, undefined, loginUrl),
    signInTo: async (wanted, who = user) => signIn(requireUser('signInTo', who), wanted),
  }
}
