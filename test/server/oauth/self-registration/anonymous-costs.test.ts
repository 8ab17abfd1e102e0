import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { expect, test } from 'vitest'
import { administer } from '../../../support/administer.js'
import { registerClient } from '../../../support/client-registration.js'
import { authorizeRequest, basic, isLoginPage, post, signIn } from '../../../support/oauth.js'
import { userAgent } from '../../../support/user-agent.js'
import { dpopKey, outcomeOf } from '../requests.js'
import { mcpClient, newAgent, newLocalAgent, notes, startWithAgents } from './agent.js'

// Anyone can get a secret or a key by registering, so neither may lift a limit that holds for strangers.

const startWithLimit = (anonymousWritesPerMinute) => startWithAgents({ limits: { anonymousWritesPerMinute } })

async function agentWithSecret(server) {
  const registered = await registerClient(server, { token_endpoint_auth_method: 'client_secret_basic' })
  const { client_id, client_secret } = registered
  return { ...mcpClient(server, client_id), credentials: basic(client_id, client_secret) }
}

test("a registered secret does not lift the limit on pushed requests, as an admin's does", async () => {
  const server = await startWithLimit(2)
  const { defaults, credentials } = await agentWithSecret(server)
  const push = async (changes, headers) =>
    (await post(server, '/connect/par', authorizeRequest(server, changes).params, headers)).status

  const statuses = []
  for (let count = 0; count < 3; count++) statuses.push(await push(defaults, credentials))
  expect(statuses).toEqual([201, 201, 429])
  expect(await push({}, basic('web'))).toBe(201)
})

test('nor does it lift the limit on DPoP proofs that buy no token', async () => {
  const server = await startWithLimit(1)
  const agent = await agentWithSecret(server)
  const key = await dpopKey(server)
  const headers = async () => ({
    ...agent.credentials,
    dpop: await key.proof(`${server.issuer}/connect/token`),
  })
  const { refresh_token } = await agent.redeem(await agent.authorize(), {}, await headers())
  const refresh = async (token) =>
    agent.token({ grant_type: 'refresh_token', refresh_token: token }, await headers())

  expect(await refresh(refresh_token)).toMatchObject({ token_type: 'DPoP' })
  expect(await outcomeOf(refresh('none'))).toBe('invalid_grant')
  expect(await outcomeOf(refresh('none'))).toBe('temporarily_unavailable')
})

test('its request objects are limited too, and each is tried against three keys at most', async () => {
  const server = await startWithLimit(3)
  const pairs = await Promise.all([0, 1, 2, 3].map(() => generateKeyPair('ES256')))
  const keys = await Promise.all(
    pairs.map(async ({ publicKey }, index) => ({ ...(await exportJWK(publicKey)), kid: `key ${index}` })),
  )
  const agent = await newAgent(server, { token_endpoint_auth_method: 'private_key_jwt', jwks: { keys } })
  const { params } = authorizeRequest(server, agent.defaults)
  async function open(index, kid) {
    const request = await new SignJWT({ ...params, iss: agent.clientId, aud: server.issuer })
      .setProtectedHeader({ alg: 'ES256', kid })
      .setExpirationTime(Math.floor(server.clock.now() / 1000) + 60)
      .sign(pairs[index].privateKey)
    const page = await userAgent(server).open(authorizeRequest(server, { ...params, request }).url)
    return isLoginPage(page) ? 'accepted' : page.status
  }

  expect([await open(2), await open(3), await open(3, 'key 3')]).toEqual(['accepted', 400, 'accepted'])
  expect(await open(0)).toBe(429)
})

test('one user is the first to approve only so many clients an hour, and can still allow a known one', async () => {
  const server = await startWithAgents()
  await administer(server, ({ store }) =>
    store.transaction(async ({ rateLimits }) => {
      for (let count = 0; count < 99; count++) await rateLimits.take('first-approvals:u-ada', 100)
    }),
  )
  const [last, excess] = [await newAgent(server), await newAgent(server)]
  const { browser, code } = await last.authorize()
  expect(code).toBeDefined()
  expect(await excess.authorize({}, browser)).toMatchObject({ error: 'temporarily_unavailable' })
  expect(await administer(server, ({ store }) => store.registrations.countApproved())).toBe(1)

  const { page } = await signIn(server, 'bo', excess.defaults)
  await page.submit({ decision: 'allow' })
  expect(await excess.authorize({}, browser)).toHaveProperty('code')
})

test('a request names at most twenty resources', async () => {
  const agent = await newLocalAgent(await startWithAgents())
  const spellings = (length) => Array.from({ length }, (_, index) => `${notes}?${index}`)
  expect(await agent.ask({ resource: spellings(21) })).toMatchObject({ error: 'invalid_target' })
  expect(await agent.authorize({ resource: spellings(20) })).toHaveProperty('code')
})
