import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import {
  callback,
  checkOptions,
  isRecord,
  listOf,
  type OptionRule,
  optional,
  text,
  wholeNumber,
} from '../wire/options.js'
import { type SignInOptions, signInToApp, type TestSession } from './app-session.js'
import { type BrowserSession, createEndpoints } from './endpoints.js'
import { createGrants } from './grants.js'
import { createIssuer, createSigningKey } from './issuer.js'
import { ADDRESS } from './loopback.js'
import { listenerFor } from './serve.js'
import { makeToken, type TokenRequest } from './test-tokens.js'
import { requireUser, type TestUser } from './users.js'

interface TestAuthorityOptions {
  /** Each API's scopes, which decide a token's `aud`. Without it, `products.read` belongs to the API `products`. */
  readonly apis?: Readonly<Record<string, readonly string[]>> | undefined
  /** Set this if the app is configured before the test starts. Default: any free port. */
  readonly port?: number | undefined
  /** The time in milliseconds. Default: `Date.now`. */
  readonly clock?: (() => number) | undefined
}

/** An OpenID provider for tests. It gives any token to any program on this machine. */
export interface TestAuthority {
  /** Give this to the code under test as its `authority`. */
  readonly url: string
  /** Makes an access token. With `sub` it is a user's, and otherwise a service's. */
  token(claims?: TokenRequest): Promise<string>
  /**
   * Revokes one token, or all that a user has so far, with their sessions in apps. With `org_id`, it revokes only what
   * they have in that organization. It resolves when the guards that follow the revocation feed know. Give
   * `introspection` the option `cacheSeconds: 0`, or it keeps its earlier answer. To remove a member or lower their
   * role, also give the changed user to `signInTo` or `signInAs`.
   */
  revoke(what: string | { readonly sub: string; readonly org_id?: string | undefined }): Promise<void>
  /** Signs a user in to the web app at `baseUrl`, without a browser. Several users may sign in at once. */
  signIn(baseUrl: string, user: TestUser, options?: SignInOptions): Promise<TestSession>
  /**
   * Call this before a real browser clicks through the app's sign-in. Each browser that an app sends here then returns
   * as this user, until one signs out or `undefined` is given.
   */
  signInAs(user: TestUser | undefined): void
  /** Stops the authority, and closes its connections. */
  close(): Promise<void>
}

const apisRule: OptionRule = {
  expected: "an object from each API's name to its scopes, such as { shop: ['orders.read'] }",
  accepts: (value) => isRecord(value) && Object.values(value).every(listOf(text).accepts),
}

/**
 * Starts an authority on loopback, in memory, with no database.
 *
 * It issues tokens for client credentials, token exchange, passwords, codes and refresh tokens, with or without DPoP. A
 * token is for the `audience` or `resource` that was asked for, or else for the APIs of its scopes. Tokens are signed
 * with ES256.
 *
 * It responds with 403 to a request with another `Host`, with a proxy's headers, or from a page that is not on
 * loopback. A browser's window may open its sign-in and sign-out pages without a referrer, and those redirect only to
 * loopback.
 *
 * @example
 * const authority = await createTestAuthority()
 * const token = await authority.token({ audience: 'products', sub: 'ada', role: ['Admin'], scope: 'products.read' })
 */
export async function createTestAuthority(options: TestAuthorityOptions = {}): Promise<TestAuthority> {
  checkOptions('createTestAuthority', options, {
    apis: optional(apisRule),
    port: optional({ ...wholeNumber('', 0, 65_535), expected: 'a port number' }),
    clock: optional(callback),
  })
  // `Date.now` is looked up at each call, so that a test's fake timers move this clock too.
  const { apis = {}, port = 0, clock = () => Date.now() } = options
  const key = await createSigningKey()
  const server = createServer().listen(port, ADDRESS)
  await once(server, 'listening')

  const url = `http://${ADDRESS}:${(server.address() as AddressInfo).port}`
  const issuer = createIssuer({ url, key, apis, clock })
  const browser: BrowserSession = { user: undefined }
  const grants = createGrants(issuer, () => browser.user)
  server.on('request', listenerFor(createEndpoints(issuer, grants, browser)))

  return {
    url,
    token: (claims = {}) => makeToken(issuer, claims),

    async revoke(what) {
      if (typeof what !== 'string') {
        const { sub, org_id } = requireUser('revoke', what)
        if (org_id === undefined) issuer.revocations.addUser(sub)
        else grants.revokeMember(sub, org_id)
      } else if (!grants.revoke(what)) throw new TypeError('revoke: this authority did not issue that token')
      await issuer.revocations.delivered()
    },

    async signIn(baseUrl, user, settings = {}) {
      if (!URL.canParse(baseUrl)) throw new TypeError("signIn: expected the app's base URL first")
      checkOptions('signIn', settings, {
        loginPath: optional(text),
        fetch: optional(callback),
        organization: optional(text),
      })
      return signInToApp({ url, grants }, baseUrl, requireUser('signIn', user), settings)
    },

    signInAs(user) {
      // The same user keeps their session, so an app keeps the grants that it has from it.
      const sid = browser.user && browser.user.sub === user?.sub ? browser.user.sid : randomUUID()
      browser.user = user === undefined ? undefined : { sid, ...requireUser('signInAs', user) }
    },

    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve())
        // A guard's long poll would otherwise keep the server open.
        server.closeAllConnections()
      }),
  }
}
