import { expect } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { createConnection } from '../../../../src/server/identity/connections/connections.js'
import { storedKeyPair } from '../../../../src/server/identity/providers/saml/own-keys.js'
import { administer } from '../../../support/administer.js'
import { refresh, userinfo, userTokens } from '../../../support/oauth.js'
import { startServer } from '../../../support/server.js'
import { nextCode, openAs, pathOf, userWithApp } from '../../identity/factors/factors.js'

export const settingsOf = (server, changes = {}) => checkConfig({ ...server.config, ...changes })

const acme = {
  id: 'acme',
  name: 'Acme',
  domains: ['acme.example'],
  members: [{ user: 'bo', roles: ['owner'] }],
}

/** A connection's client secret is sealed. Nothing is fetched until someone signs in through it. */
export const addConnection = (services, organizationId) =>
  createConnection(
    services,
    { organizationId },
    { type: 'oidc', authority: 'https://idp.test', clientId: 'app', clientSecret: 'theirs' },
  )

/** A server that has been in use, with something in each sealed column. `expectIntact` shows that all still works. */
export async function livedIn(changes = {}) {
  const server = await startServer({ organizations: [acme], ...changes })
  let tokens = await userTokens(server, 'bo')
  const { key, recoveryCodes } = await userWithApp(server)
  await server.instance.organizations.update('acme', { name: 'Acme Ltd' })
  await administer(server, async (services) => {
    const { store, vault } = services
    await storedKeyPair(services, 'acme', 'signing')
    await addConnection(services, 'acme')
    const sealedTokens = vault.seal('provider-tokens', '{"accessToken":"theirs"}')
    await store.logins.add({ provider: 'github', key: '1', userId: 'u-bo', sealedTokens })
    await store.logins.add({ provider: 'github', key: '2', userId: 'u-ada' })
  })

  async function expectIntact() {
    expect((await userinfo(server, tokens)).body.sub).toBe('u-bo')
    tokens = await refresh(server, tokens)
    const { organizations } = server.instance
    expect(await organizations.find('acme')).toMatchObject({ name: 'Acme Ltd', hasOwner: true })
    expect(await organizations.domains('acme')).toMatchObject([{ verified: true }])
    for (const code of [nextCode(server, key), recoveryCodes.pop()]) {
      const { page } = await openAs(server, 'ada')
      expect(pathOf(await page.submit({ code }))).toBe('/account/factors')
    }
  }
  return { server, expectIntact }
}

/** Enough rows for several batches. */
export const manyUsedIds = `
  insert into used_ids
  with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < 2500)
  select 'id ' || n, 9000000000000 from numbers`

/** In an order that does not depend on the database. */
export const comparable = (tables) =>
  Object.fromEntries(
    Object.entries(tables).map(([name, rows]) => [name, rows.map((row) => JSON.stringify(row)).sort()]),
  )
