import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { markApproved } from '../../../../src/server/identity/self-registration/use.js'
import { administer, define, patiently } from '../../../support/administer.js'
import { authorizeRequest, isLoginPage, post } from '../../../support/oauth.js'
import { storeRegistration } from '../../../support/self-registered.js'
import { startServer, web } from '../../../support/server.js'
import { userAgent } from '../../../support/user-agent.js'

const clientRegistration = { dynamic: 'open', allowedScopes: ['products.read', 'products.write'] }

async function isKnown(server, client_id) {
  const { url } = authorizeRequest(server, { client_id, scope: 'products.read' })
  return isLoginPage(await userAgent(server).open(url))
}

const find = (server, clientId) => administer(server, ({ clients }) => clients.find(clientId))

test('a change to the config binds a client that registered earlier', async () => {
  const server = await startServer({ clientRegistration })
  const clientId = await storeRegistration(server)
  expect(await isKnown(server, clientId)).toBe(true)

  await server.restart({ clientRegistration: { ...clientRegistration, allowedScopes: ['products.write'] } })
  expect(await find(server, clientId)).toMatchObject({ allowedScopes: ['products.write'] })
  await server.restart({ clientRegistration: { ...clientRegistration, dynamic: 'closed' } })
  expect(await isKnown(server, clientId)).toBe(false)
})

test('a registration expires, unless a user has approved it', async () => {
  const server = await startServer({ clientRegistration })
  const [unused, approved] = [await storeRegistration(server), await storeRegistration(server)]
  expect([await isKnown(server, unused), await isKnown(server, approved)]).toEqual([true, true])

  await administer(server, async (services) => markApproved(services, await services.clients.find(approved)))
  server.clock.advance(86_400)
  expect(await isKnown(server, unused)).toBe(false)
  await expect.poll(() => isKnown(server, approved), patiently).toBe(true)
})

test("an admin's client hides a self-registered one of the same id, even while it is disabled", async () => {
  const server = await startServer({ clientRegistration })
  const clientId = await storeRegistration(server)
  await define(server, 'clients', { ...web, clientId, enabled: false })
  expect(await find(server, clientId)).toBeUndefined()
})

test('the metadata cannot add a grant', async () => {
  const server = await startServer({ clientRegistration })
  const grant_types = ['authorization_code', 'password']
  const client_id = await storeRegistration(server, { grant_types })
  const { body } = await post(server, '/connect/token', { client_id, grant_type: 'password' })
  expect(body.error).toBe('unauthorized_client')
})

test.each(['postern.admin', 'postern.users.read', 'IdentityServerApi'])(
  'a config that opens the scope %s to self-registered clients is refused',
  (scope) => {
    const config = {
      issuer: 'https://id.example',
      clientRegistration: { dynamic: 'open', allowedScopes: [scope] },
    }
    expect(() => checkConfig(config)).toThrow(/allowedScopes\[0\].*own APIs/)
  },
)

test('no config can mark a client as self-registered', () => {
  const clients = [{ ...web, selfRegistered: { source: 'document' } }]
  expect(() => checkConfig({ issuer: 'https://id.example', clients })).toThrow(/selfRegistered: unknown key/)
})
