import { get } from 'node:http'
import { json } from 'node:stream/consumers'
import { decodeJwt } from 'jose'
import { createClient } from 'postern/client'
import { webLogin } from 'postern/web'
import { expect, test } from 'vitest'
import { frameworks } from '../site.js'
import { inBoth, naming, startSite } from './site.js'

test.for(Object.keys(frameworks))(
  'under %s, each request is served in the organization it names',
  async (framework) => {
    const { browser, servedIn } = await inBoth({ framework })
    expect((await browser.me('/orgs/acme/projects')).organization).toEqual({
      id: 'acme',
      roles: ['owner'],
      permissions: [],
    })
    expect((await browser.me('/orgs/globex')).organization.roles).toEqual(['billing'])
    expect(await servedIn('/ORGS/acme')).toBe('acme')
    expect(await servedIn('/report', naming('acme'))).toBe('acme')
    expect(await servedIn('/report?organization=globex')).toBe('globex')
    expect(await servedIn('/auth/me', naming('acme'))).toBe('acme')
    expect(await servedIn('/auth/me?organization=globex')).toBe('globex')
    // Below an organization's path, the query is the app's own.
    expect(await servedIn('/orgs/acme/contacts?organization=globex')).toBe('acme')
    for (const path of ['/orgs/initech', '/auth/me?organization=initech'])
      expect(await servedIn(path)).toBe(401)
    expect((await browser.call('/report', naming('acme'))).headers.get('vary')).toContain('x-organization')
  },
)

test('a request that names none gets the user without one, and no token, even if only one is held', async () => {
  const addClaims = ({ org_id }) => (org_id ? { plan: `plan of ${org_id}` } : {})
  const { browser, login, proxiedIn, api } = await startSite({ addClaims })
  for (const id of ['acme', 'globex']) {
    expect(JSON.parse((await browser.open(`/orgs/${id}`)).text).claims.plan).toBe(`plan of ${id}`)
    for (const path of ['/profile', '/auth/me']) {
      const principal = await browser.me(path)
      expect(principal).toMatchObject({ subject: 'ada', name: 'Ada' })
      expect(JSON.stringify(principal)).not.toMatch(/org_|organization|plan/)
    }
    const request = { url: '/profile', headers: { cookie: browser.cookie() } }
    expect(await login.session(request)).toBeUndefined()
    const { error } = await createClient({ baseUrl: api.url }).get('/', { auth: login.credential(request) })
    expect(error.message).toContain('must name an organization')
    expect([await proxiedIn(), await browser.status('/auth/ticket', { method: 'POST' })]).toEqual([401, 401])
  }
  expect(api.calls).toEqual([])
})

test('a grant without an organization serves the requests that name none, and no others', async () => {
  const { browser, proxiedIn, servedIn } = await startSite()
  await browser.open('/profile')
  expect([await proxiedIn(), await proxiedIn(naming('acme')), await servedIn('/orgs/acme')]).toEqual([
    undefined,
    401,
    401,
  ])
  await browser.open('/orgs/acme')
  expect([await proxiedIn(), await proxiedIn(naming('acme'))]).toEqual([undefined, 'acme'])
})

test('a request that names two organizations, or no id, is served in neither', async () => {
  const { browser, servedIn, proxiedIn, url } = await inBoth()
  expect(await servedIn('/orgs/acme', naming('globex'))).toBe(400)
  expect(await servedIn('/auth/me?organization=acme', naming('globex'))).toBe(400)
  expect(await servedIn('/auth/me?organization=acme&organization=globex')).toBe(400)
  for (const name of ['acme, globex', '*', 'a'.repeat(65), '__proto__'])
    expect(await proxiedIn(naming(name))).toBe(400)
  const options = { path: '/orgs/acme/../globex', headers: { cookie: browser.cookie() } }
  expect((await new Promise((resolve) => get(url, options, resolve))).resume().statusCode).toBe(400)
  expect(await browser.open('/orgs/%00')).toMatchObject({
    status: 403,
    text: expect.stringContaining('cannot open'),
  })
})

test("the proxy sends the named organization's token, and keeps the browser's cache apart", async () => {
  const { browser, proxiedIn } = await inBoth()
  expect([await proxiedIn(naming('acme')), await proxiedIn(naming('globex'))]).toEqual(['acme', 'globex'])
  expect(await proxiedIn(naming('acme'), '/api/contacts?organization=globex')).toBe('acme')
  expect((await browser.call('/api/projects', naming('acme'))).headers.get('vary')).toBe('x-organization')
})

test('sessions, credentials, tickets and repeated forms each belong to one organization', async () => {
  const { browser, login, api, url } = await inBoth()
  const headers = { cookie: browser.cookie() }
  const [ofExpress, ofFetch] = [
    { url: '/projects', originalUrl: '/orgs/acme/projects', headers },
    new Request(`${url}/orgs/globex/projects`, { headers }),
  ]
  expect(decodeJwt((await login.session(ofExpress)).accessToken).org_id).toBe('acme')
  const { body } = await createClient({ baseUrl: api.url }).get('/', { auth: login.credential(ofFetch) })
  expect(decodeJwt(body.token).org_id).toBe('globex')

  const { ticket } = await (await browser.call('/auth/ticket', { method: 'POST', ...naming('acme') })).json()
  expect((await login.redeemTicket(ticket)).principal.organization.id).toBe('acme')

  const keys = []
  for (const request of [ofExpress, ofFetch, { headers }, ofExpress, ofFetch, { headers }]) {
    await login.once(request, { key: 'the same' }, (key) => keys.push(key))
  }
  expect([keys.length, new Set(keys).size]).toEqual([3, 3])
})

test.for([
  ['/auth/login?organization=acme', '/orgs/acme'],
  ['/auth/login?organization=acme&returnUrl=/orgs/globex/projects', '/orgs/acme'],
  ['/auth/login?returnUrl=/orgs/acme/projects', '/orgs/acme/projects'],
  [`/orgs/acme/${'long'.repeat(60)}`, `/orgs/acme/${'long'.repeat(60)}`],
  // An invitation ends at one of these.
  ['/?organization=acme&welcome=1', '/orgs/acme?organization=acme&welcome=1'],
  ['/start?organization=acme', '/start?organization=acme'],
  ['/signin-oidc?organization=acme', '/orgs/acme'],
])('%s ends in that organization, whichever was open before', async ([address, end]) => {
  const { browser, url } = await startSite()
  await browser.open('/orgs/globex')
  const page = await browser.open(address)
  expect([page.url.href, JSON.parse(page.text).organization.id]).toEqual([url + end, 'acme'])
})

test.for([
  [{ path: ['/teams', '/data/teams'] }, '/teams/acme', '/data/teams/acme/projects'],
  [{}, '/?organization=acme', '/projects?organization=acme'],
])(
  'with %j, the organization that the provider chose is where a sign-in ends',
  async ([organizations, end, other]) => {
    const { browser, authority, url, servedIn } = await startSite({ organizations })
    authority.signInAs({ sub: 'bo', org_id: 'acme' })
    expect((await browser.open('/auth/login')).url.href).toBe(url + end)
    expect(await servedIn(other)).toBe('acme')
  },
)

test.for([
  [{ organizations: true }, '"organizations" must be'],
  [{ organizations: { path: '/orgs/:id' } }, '"path" must be'],
  [{ organizations: { prefix: '/orgs' } }, '"prefix" is not an option'],
  [{ organizations: {}, responseMode: 'form_post' }, 'the response mode "query"'],
  [{ organizations: {}, authorizationParams: { organization: 'acme' } }, 'cannot set "organization"'],
])('%j fails at start-up', ([options, message]) => {
  const app = { authority: 'http://127.0.0.1:1', clientId: 'web', baseUrl: 'http://127.0.0.1:2' }
  expect(() => webLogin({ ...app, ...options })).toThrow(message)
})

test('a path that some router reads as another organization’s is not served in the one that the header names', async () => {
  const { browser, url } = await inBoth()
  const answerTo = async (path, headers) => {
    const options = { path, headers: { cookie: browser.cookie(), ...headers } }
    const response = await new Promise((resolve) => get(url, options, resolve))
    const body = await json(response)
    return response.statusCode === 200 ? body.organization?.id : response.statusCode
  }
  // Fastify and Hono decode a path before they match it, and Fastify can merge its slashes.
  for (const path of ['/%6Frgs/globex', '/%6frg%53/globex/%FF', '/orgs//globex', '//orgs/globex']) {
    expect.soft(await answerTo(path, naming('acme').headers), path).toBe(400)
    expect.soft(await answerTo(`${path}?organization=acme`), path).toBe('globex')
  }
  // Express leaves the dot segments of a whole URL as they are.
  expect(await answerTo(`${url}/orgs/globex/files/../../acme`)).toBe(400)
  expect(await answerTo(`${url}/orgs/globex/files/%C3%A9%FF`)).toBe('globex')
})
