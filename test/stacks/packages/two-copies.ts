/**
 * An app that has both packages, and gives each one's values to the other. It must compile with no cast, and end
 * without a failed assertion. The authority's URL and a refresh token are its arguments.
 */
import assert from 'node:assert/strict'
import { Hono } from 'hono'
import * as clientA from 'postern/client'
import * as guardA from 'postern/guard'
import * as honoA from 'postern/hono'
import * as policyA from 'postern/policy'
import * as webA from 'postern/web'
import * as clientB from 'postern-sdk/client'
import * as guardB from 'postern-sdk/guard'
import * as honoB from 'postern-sdk/hono'
import * as policyB from 'postern-sdk/policy'
import * as webB from 'postern-sdk/web'

const [authority = '', refreshToken] = process.argv.slice(2)
assert.notEqual(policyA.can, policyB.can)

// Policies and principals.
const ada: policyB.Principal = policyA.principalFrom({ sub: 'ada', role: 'Editor' })
const own = policyA.owner('authorId')
const edit: policyB.Policy<{ authorId: string }> = policyB.allOf(own, policyB.not(policyA.role('Banned')))
assert.equal(policyB.can(ada, own, { authorId: 'ada' }), true)
assert.equal(policyA.can(ada, edit, { authorId: 'bo' }), false)
assert.equal(policyB.can(policyA.anonymous, policyA.authenticated), false)
assert.equal(
  policyB.can(
    ada,
    policyA.check('named', ({ subject }) => subject === 'ada'),
  ),
  true,
)
assert.equal(String(policyB.policyFrom(edit)), String(edit))
// @ts-expect-error The other copy's policy still needs its record.
assert.equal(policyB.can(ada, own), false)

const member = policyB.related('members', policyA.owner('userId'))
assert.equal(policyA.can(ada, member, { members: [{ userId: 'ada' }] }), true)

const rows = policyA.filter(ada, edit)
const sqlite = { dialect: 'sqlite' } as const
assert.deepEqual(policyB.toSql(rows, sqlite), policyA.toSql(policyB.filter(ada, edit), sqlite))
const refusal = await policyA.authorize(ada, edit, { authorId: 'bo' })
assert.deepEqual(policyB.explain(refusal), policyA.explain(refusal))

// Errors.
const denied = await policyA.enforce(ada, policyB.role('Admin')).catch((error: unknown) => error)
assert.ok(denied instanceof policyB.AccessDenied)
const sameDenial: policyA.AccessDenied = denied
assert.equal(sameDenial.decision.outcome, 'forbid')
assert.equal(denied instanceof clientB.ClientError, false)
assert.equal(denied instanceof class extends policyB.AccessDenied {}, false)
assert.equal(new Error('AccessDenied') instanceof policyB.AccessDenied, false)

// Schemes, guards and middleware.
const scheme: guardB.Scheme = guardA.bearer({ authority, audience: 'products', secret: 'products-secret' })
const guard: guardA.Guard = guardB.createGuard({ schemes: [scheme] })
const app = new Hono()
  .use(honoA.protect(guard))
  .get('/read', honoB.allow(policyA.scope('products.read')), (c) => c.text('read'))
  .get('/write', async (c) => {
    await policyB.enforce(c.get('principal'), policyA.scope('products.write'))
    return c.text('written')
  })
assert.deepEqual(honoB.listRoutes(app), honoA.listRoutes(app))
assert.equal(honoB.listRoutes(app)[0]?.policy, 'scope("products.read")')

// Credentials.
const orders = { authority, clientId: 'orders', clientSecret: 'orders-secret', scope: 'products.read' }
const api = {
  baseUrl: 'http://localhost',
  fetch: async (url: string | URL, init: RequestInit) => app.request(url, init),
}
const products: clientA.Client = clientB.createClient({ ...api, auth: clientA.clientCredentials(orders) })
assert.equal((await products.get('/read')).status, 200)
const write = await products.get('/write')
assert.match(write.headers.get('www-authenticate') ?? '', /insufficient_scope.*products\.write/)
assert.ok(!write.ok && write.error instanceof clientA.ClientError && write.error.response?.status === 403)
const wrong = await products.get('/read', {
  auth: clientA.clientCredentials({ ...orders, clientSecret: 'no' }),
})
assert.equal(!wrong.ok && wrong.error.code, 'token_refused')

// Stores. A refresh token works once, so the two credentials must take turns.
const store: clientA.TokenStore & clientB.TokenStore = new Map<string, string>()
const user = { authority, clientId: 'web', clientSecret: 'web-secret', refreshToken, store }
const [one, other] = await Promise.all([
  clientA.refreshToken(user).token(),
  clientB.refreshToken(user).token(),
])
assert.equal(one.accessToken, other.accessToken)

const sessions: webB.SessionStore = webA.memoryStore()
const login: webA.WebLogin = webB.webLogin({
  authority,
  clientId: 'web',
  clientSecret: 'web-secret',
  baseUrl: 'https://app.example',
  store: sessions,
})
const site = guardA.createGuard({ schemes: [login] })
const signIn = await site.check(new Request('https://app.example/auth/login'))
assert.ok(!signIn.ok && signIn.response.headers.get('location')?.startsWith(`${authority}/connect/authorize`))
const signedOut = await products.get('/read', { auth: login.credential(new Request('https://app.example/')) })
assert.equal(!signedOut.ok && signedOut.error.code, 'token_refused')

await Promise.all([guard.close(), site.close()])
console.log('done')
