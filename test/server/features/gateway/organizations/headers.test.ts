import { decodeJwt } from 'jose'
import { expect, test } from 'vitest'
import { bearing, readProducts, startGateway } from '../../../../support/gateway.js'
import { app, passwordTokens } from '../../../oauth/requests.js'

const organizations = {
  clients: [{ ...app, organization: 'optional' }],
  organizationRoles: [{ name: 'Admin, senior', permissions: ['products.read', 'products.write'] }],
  organizations: [
    { id: 'acme', name: 'Acme', members: [{ user: 'ada', roles: ['Admin, senior'] }] },
    { id: 'globex', name: 'Globex', members: [{ user: 'ada' }] },
  ],
}
const names = ['', '-roles', '-permissions'].map((suffix) => `x-postern-organization${suffix}`)
const organizationIn = ({ headers }) => names.map((name) => headers[name])
const asAda = async (server, more) =>
  bearing(await passwordTokens(server, { scope: 'products.read', ...more }))

test("a route can ask for an organization's permission, and the service is told the organization", async () => {
  const routes = [
    { ...readProducts, policy: { organizationPermission: 'products.read' } },
    { ...readProducts, path: '/admin', policy: { role: 'Admin, senior' } },
    { ...readProducts, path: '/me' },
  ]
  const { server, ask, status } = await startGateway({ routes }, organizations)
  const [inAcme, inGlobex, alone] = [
    await asAda(server, { organization: 'acme' }),
    await asAda(server, { organization: 'globex' }),
    await asAda(server),
  ]

  const admitted = await ask('/products/1', inAcme)
  expect(organizationIn(admitted)).toEqual(['acme', 'Admin%2C%20senior', 'products.read,products.write'])
  expect(decodeJwt(admitted.headers['x-postern-assertion']).caller.organization).toEqual({
    id: 'acme',
    roles: ['Admin, senior'],
    permissions: ['products.read', 'products.write'],
  })
  expect(await status('/admin', inAcme)).toBe(403)
  for (const token of [inGlobex, alone]) expect(await status('/products/1', token)).toBe(403)
  expect(organizationIn(await ask('/me', alone))).toEqual(['', '', ''])

  await server.instance.organizations.removeMember('acme', 'ada')
  expect([await status('/me', inAcme), await status('/me', inGlobex)]).toEqual([401, 200])
})

test("a proxy that was set up before organizations cannot pass on a caller's own header", async () => {
  const { server, status } = await startGateway({ proxy: 'nginx' }, organizations)
  const token = await asAda(server, { organization: 'globex' })
  for (const name of [...names, 'X_Postern_Organization'])
    expect(await status('/products/1', { ...token, [name]: 'acme' }), name).toBe(403)
  await status('/products/1', { ...token, [names[0]]: 'acme' })
  expect(server.lastReason()).toContain('Export its config again')
})

test('an Envoy whose config cannot set the headers is told to remove them', async () => {
  const { server, ask } = await startGateway({ proxy: 'envoy' }, organizations)
  const token = await asAda(server, { organization: 'acme' })
  const removed = ({ headers }) =>
    headers['x-envoy-auth-headers-to-remove'].split(',').filter((name) => names.includes(name))
  expect(removed(await ask('/products/1', token))).toEqual(names)
  const upToDate = await ask('/products/1', { ...token, 'x-gateway-sets-organization': 'yes' })
  expect([organizationIn(upToDate)[0], removed(upToDate)]).toEqual(['acme', []])
})

test('a rule that needs a record is refused in the config', async () => {
  const routes = [{ ...readProducts, policy: { organization: 'orgId' } }]
  await expect(startGateway({ routes })).rejects.toThrow('needs a record, which a gateway never sees')
})
