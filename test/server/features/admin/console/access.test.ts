import { expect, test } from 'vitest'
import { consolePages } from '../../../../../src/server/features/admin/console/routes/serve.js'
import { openRegistration } from '../../../../support/client-registration.js'
import { isLoginPage } from '../../../../support/oauth.js'
import { userAgent } from '../../../../support/user-agent.js'
import { openConsole, signInTo } from './admin.js'

const paths = Object.keys(consolePages)
// Its id is also a client's, so that one query opens the pages of both.
const organizations = [{ id: 'web', name: 'Web' }]
const post = (fields) => ({ method: 'POST', body: new URLSearchParams(fields) })

test('every page sends a stranger to sign in, refuses an ordinary user, and takes no form from elsewhere', async () => {
  const { server, open } = await openConsole({ organizations, clientRegistration: openRegistration })
  const ada = await signInTo(server, 'ada')
  const { csrf } = (await open('/roles/new')).values

  for (const path of paths) {
    expect(isLoginPage(await userAgent(server).open(`/admin${path}`)), path).toBe(true)
    expect((await ada.open(path)).status, path).toBe(403)
    expect((await open(path, post({}))).status, path).toBe(403)
    const headers = { origin: 'https://elsewhere.example' }
    expect((await open(path, { ...post({ csrf }), headers })).status, path).toBe(403)
  }
  expect((await open('/roles/new', { method: 'PUT' })).status).toBe(405)
})

test('the role is read at each request', async () => {
  const { server, open } = await openConsole()
  await server.instance.users.grantRole('ada', 'postern.admin')
  expect((await open()).status).toBe(200)

  await server.instance.users.revokeRole('root', 'postern.admin')
  expect((await open()).status).toBe(403)
})

test('an old sign-in may read, and its form is kept until the admin has signed in again', async () => {
  const { server, open, browser } = await openConsole()
  server.clock.advance(601)

  const form = await open('/roles/new')
  expect(form.words).toContain('Changes need a recent sign-in')
  const refused = await form.send({ name: 'Auditor' })
  expect(refused).toMatchObject({ status: 403, values: { name: 'Auditor' } })
  expect((await open('/roles')).words).not.toContain('Auditor')

  await signInTo(server, 'root', browser)
  expect((await refused.send()).words).toContain('Added.')
})

test('pages allow no script, are never stored, and stay below the path of the issuer', async () => {
  const { open, send } = await openConsole({}, { path: '/id' })
  const { headers, text } = await open()

  expect(headers.get('content-security-policy')).toMatch(/^default-src 'none'; style-src 'self';/)
  expect(headers.get('content-security-policy')).not.toContain('script-src')
  expect(headers.get('cache-control')).toContain('no-store')
  expect(text.match(/href="\/(?!id\/)[^"]*"/g)).toBeNull()
  expect((await send('/roles/new', { name: 'Auditor' })).url.pathname).toBe('/id/admin/roles/edit')
})

/** What each refusal must say. Any other status, a 403 or a 500 for one, has no place here. */
const explanations = {
  400: /role="alert"|class="error"|not a valid value|read-only here/,
  404: /There is no |is not a member|has been accepted or withdrawn|has not added this domain|expired or been revoked|has no such group|has no such connection/,
  409: /Nothing was changed\..*(?:is in the config file|This organization has changed since)/,
}

function expectPageOrExplanation({ status, url, text }, label) {
  expect(url.pathname, label).toMatch(/^\/admin/)
  if (status === 200) return
  expect(Object.keys(explanations), label).toContain(String(status))
  expect.soft(text, label).toMatch(explanations[status])
}

test('no page answers nonsense with a mistake of its own', async () => {
  const { server, open } = await openConsole({ organizations, clientRegistration: openRegistration })
  const { csrf } = (await open('/roles/new')).values
  const nested = `${'['.repeat(5000)}${']'.repeat(5000)}`
  const nonsense = post({
    csrf,
    overlap: 'x',
    lifetime: 'x',
    expires: 'x',
    claims: nested,
    token: '..',
    route: 'x',
  })

  for (const init of [undefined, nonsense]) {
    expect((await open('/constructor', init)).status).toBe(404)
    for (const path of paths) {
      for (const query of ['', '?id=web&cursor=x&from=x&kind=constructor&index=x&like=x']) {
        const page = await open(path + query, init)
        expectPageOrExplanation(page, path + query)
        if (init && /(?<!clients)\/new$/.test(path)) expect(page.status, path + query).toBe(400)
      }
      expect((await open(`${path}?id=u-bo&search=%00`, init)).status, path).toBe(400)
    }
  }
  expect(server.logs.filter(({ level }) => level === 'error')).toEqual([])
})
