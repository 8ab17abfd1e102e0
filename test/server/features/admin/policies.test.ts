import { expect, onTestFinished, test } from 'vitest'
import { role } from '../../../../src/policy/index.js'
import { operations } from '../../../../src/server/features/admin/api/operations.js'
import { consolePages } from '../../../../src/server/features/admin/console/routes/serve.js'
import { policies } from '../../../../src/server/features/admin/operations/policies.js'
import { startAdminApi, usersWithPasswords } from '../../../support/admin-api.js'
import { openRegistration, registerClient } from '../../../support/client-registration.js'
import { startReceiver } from '../../platform/webhooks/receiver.js'
import { scimClient } from '../scim/site.js'
import { signInTo } from './console/admin.js'

const pages = Object.entries(consolePages)
const acme = { id: 'acme', name: 'Acme', domains: ['acme.example'], members: [{ user: 'ada' }] }
const isRead = (name) => name.startsWith('read')

/** Until the test ends, no admin passes the policies that `isWithheld` picks. */
function withhold(isWithheld) {
  const original = { ...policies }
  onTestFinished(() => void Object.assign(policies, original))
  for (const name of Object.keys(policies).filter(isWithheld)) policies[name] = role('held by nobody')
}

async function startBoth(more = {}) {
  const { server, api } = await startAdminApi({
    users: usersWithPasswords,
    organizations: [acme],
    clientRegistration: openRegistration,
    ...more,
  })
  const { open } = await signInTo(server)
  const { csrf } = (await open('/roles/new')).values
  const submit = (path) => open(path, { method: 'POST', body: new URLSearchParams({ csrf }) })
  return { server, api, open, submit }
}

test('every operation and page names a policy, and every policy is used', () => {
  const named = [
    ...operations.map(({ policy }) => policy),
    ...pages.flatMap(([, { policy }]) => Object.values(policy)),
  ]
  expect(new Set(named)).toEqual(new Set(Object.keys(policies)))
})

test('every operation and page refuses an admin who does not pass its policy', async () => {
  const { server, api, open, submit } = await startBoth()
  withhold((name) => name !== 'openConsole')

  for (const { method, path } of operations)
    expect((await api(`${method} ${path.replace(/\{\w+\}/g, 'x')}`)).status, `${method} ${path}`).toBe(403)
  for (const [path, { policy }] of pages.filter(([path]) => path !== '/console.css')) {
    for (const [action, send] of Object.entries({ open, submit })) {
      expect((await send(path)).status, `${action} ${path}`).toBe(403)
      expect(server.lastReason()).toMatch(new RegExp(`^${policy[action]}: `))
    }
  }
})

test('one policy closes its operation in the API and in the console, and leaves the others open', async () => {
  const { api, open, submit } = await startBoth()
  const form = await open('/users/edit?id=u-ada')
  withhold((name) => name === 'editUser')

  expect((await api('PATCH /users/u-ada', { disabled: true }, { 'if-match': '*' })).status).toBe(403)
  expect((await submit('/users/disable?id=u-ada')).status).toBe(403)
  expect((await form.send({ username: 'eve' })).status).toBe(403)
  expect((await api('GET /users/u-ada')).body).toMatchObject({ username: 'ada', disabled: false })
  expect((await api('DELETE /users/u-ada/lockout')).status).toBe(204)
  expect((await submit('/users/unlock?id=u-ada')).words).toContain('The lockout has been lifted.')
})

test('a policy for reading guards no change', async () => {
  expect(operations.filter(({ method, policy }) => method !== 'GET' && isRead(policy))).toEqual([])

  // Every change in the console needs a recent sign-in, so an old one reveals the pages that make changes.
  const { server, api, submit } = await startBoth({ webhooks: [(await startReceiver()).config] })
  const { id: keyId } = (await api('POST /api-keys', { name: 'k', scopes: ['products.read'] })).body
  const [delivery] = (await api('GET /webhook-deliveries')).body.items
  const invitation = await server.instance.organizations.invite('acme', { email: 'cy@example.com' })
  const scim = (await api('POST /organizations/acme/scim-tokens')).body
  const group = await scimClient(server, scim.token).addGroup('All')
  const connection = (await api('POST /organizations/acme/connections', { type: 'saml' })).body
  const initial = (await api('POST /initial-access-tokens', { name: 'Partner' })).body
  server.clock.advance(601)
  const ids = {
    clients: 'web',
    resources: 'products',
    scopes: 'products.read',
    roles: 'Editor',
    'identity-resources': 'roles',
    'api-keys': keyId,
    webhooks: delivery.id,
    'self-registered': `${(await registerClient(server)).client_id}&token=${initial.id}`,
    organizations: `acme&member=u-ada&domain=acme.example&invitation=${invitation.id}&token=${scim.id}&group=${group}&connection=${connection.id}`,
  }
  const changing = []
  for (const [path, { policy, userIn }] of pages) {
    const id = userIn ? undefined : ids[path.split('/')[1]]
    const { status, words } = await submit(`${path}?id=${id ?? 'u-ada'}`)
    expect(status, path).not.toBe(404)
    if (status === 403 && words.includes('Your sign-in is too old for this change.'))
      changing.push([path, policy.submit])
  }
  expect(changing).toContainEqual(['/users/edit', 'editUser'])
  expect(changing.filter(([, policy]) => isRead(policy))).toEqual([])
})
