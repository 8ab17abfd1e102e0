import { expect, test } from 'vitest'
import { adminApi, startAdminApi } from '../../../support/admin-api.js'
import { isLoginPage } from '../../../support/oauth.js'
import { userAgent } from '../../../support/user-agent.js'
import { openConsole } from './console/admin.js'

const belowBase = { path: '/id' }

test('a name in an API path may hold any character, and keeps its case', async () => {
  const { api } = await startAdminApi({}, belowBase)
  const names = ['Team', 'team', 'a/b', 'a?b#c', '100%', '%2F', 'a:b;c*', 'İzmir', 'ẞ😀', 'x'.repeat(101)]
  for (const name of names) {
    const encoded = encodeURIComponent(name)
    expect((await api('POST /roles', { name })).status, name).toBe(201)
    expect((await api(`GET /ROLES/${encoded}/`)).body.name).toBe(name)
    const { body } = await api(`GET /clients/${encoded}/Sessions`)
    expect(body.detail).toMatch(/^There is no client/)
  }
  expect((await api(`GET /users/${'x'.repeat(20_000)}`)).body.detail).toBe('There is no user with this id.')
})

test('the API answers 404 for an unknown path, and 405 with the methods that a known one takes', async () => {
  const { api } = await startAdminApi({}, belowBase)
  for (const path of [
    '',
    '/',
    '/users//sessions',
    '/users//',
    '/users/a%0Ab',
    '/users/u-ada/x',
    '/users%2Fu-ada',
  ])
    expect(await api(`GET ${path}`), path).toMatchObject({
      status: 404,
      body: { detail: 'there is nothing at this address' },
    })

  const allowed = {
    'POST /roles/Editor': 'GET, PUT, PATCH, DELETE',
    'DELETE /users': 'GET, POST',
    'GET /users/u-ada/lockout': 'DELETE',
    'OPTIONS /nothing': 'GET, POST, PUT, PATCH, DELETE',
  }
  for (const [request, allow] of Object.entries(allowed)) {
    const { status, headers } = await api(request)
    expect([status, headers.get('allow')], request).toEqual([405, allow])
  }
})

test('a stranger is not told which paths exist', async () => {
  const { server } = await startAdminApi({}, belowBase)
  const stranger = adminApi(server, { access_token: 'none' })
  for (const request of ['GET /nothing', 'DELETE /users', 'GET /users'])
    expect((await stranger(request)).status, request).toBe(401)
  expect(isLoginPage(await userAgent(server).open(`${server.url}/admin/nothing`))).toBe(true)
})

test("the console's paths match in any case and with a trailing slash", async () => {
  const { open } = await openConsole({}, belowBase)
  expect((await open('/Users/Edit/?id=u-ada')).values.username).toBe('ada')
  expect((await open('/')).status).toBe(200)
  for (const path of ['/nothing', '/users/edit/u-ada', '/users//', '/users%2Fedit'])
    expect(await open(path), path).toMatchObject({
      status: 404,
      words: expect.stringContaining('The console has no page'),
    })
  expect((await open('/users', { method: 'PUT' })).headers.get('allow')).toBe('GET, HEAD, POST')
})

test('logs and metrics name the route, and never an id from the path', async () => {
  const token = 'a-token-that-only-the-scraper-has'
  const { server, api } = await startAdminApi({ metrics: { token } }, belowBase)
  await api('GET /users/u-ada')
  expect(server.logs.at(-1)).toMatchObject({ path: '/id/admin/api/*', operation: 'getUser' })
  await userAgent(server).open(`${server.url}/admin/users`)

  const scraped = await fetch(`${server.url}/metrics`, { headers: { authorization: `Bearer ${token}` } })
  const report = await scraped.text()
  expect(report).toContain('route="/id/admin/api/*",status="200"')
  expect(report).toContain('route="/id/admin/*",status="302"')
  expect(report).not.toContain('u-ada')
})
