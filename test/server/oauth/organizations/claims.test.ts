import { expect, test } from 'vitest'
import { issueKey } from '../../../support/api-keys.js'
import {
  basic,
  post,
  refresh,
  requestTokens,
  serviceTokens,
  userinfo,
  userTokens,
} from '../../../support/oauth.js'
import { startGoogle } from '../../../support/providers/google.js'
import { startWith, tokensThrough } from '../../../support/providers/journey.js'
import { orders, password, standardConfig, startServer } from '../../../support/server.js'
import { query } from '../../store/raw-database.js'
import { introspect, passwordTokens } from '../requests.js'
import {
  adaInAcme,
  adaInBeta,
  exchangeToken,
  named,
  organizationClaimsIn,
  organizationConfig,
  organizationOf,
  startSite,
  turnedOff,
} from './site.js'

const forged = { org_id: 'gamma', org_roles: 'owner', org_permissions: 'everything', ORG_ID: 'gamma' }
const types = Object.keys(forged)

/** Every scope and API asks for the claims, so only the server's own rule can hold them back. */
const asking = {
  identityResources: [{ name: 'roles', userClaims: types }],
  apiResources: standardConfig.apiResources.map((api) => ({ ...api, userClaims: types })),
}
const scope = 'openid roles products.read offline_access'

async function organizationsSeenBy(server, tokens) {
  const seen = [await introspect(server, tokens), (await userinfo(server, tokens)).body]
  const jwts = [tokens.access_token, tokens.id_token].filter((token) => token?.includes('.'))
  return [...seen.map(organizationClaimsIn), ...jwts.map(organizationOf)]
}

async function expectEverywhere(server, tokens, expected) {
  expect(await introspect(server, tokens)).toMatchObject({ active: true })
  for (const seen of await organizationsSeenBy(server, tokens)) expect(seen).toEqual(expected)
}

test.each(['jwt', 'reference'])(
  'no user, role, client, grant or hook sets the claims of a %s token',
  async (type) => {
    const own = {
      claims: forged,
      clientClaimsPrefix: '',
      alwaysSendClientClaims: true,
      accessTokenType: type,
    }
    const allowedGrantTypes = ['authorization_code', 'token_exchange', 'sms']
    const server = await startSite({
      ...asking,
      clients: [
        named('web', {
          ...own,
          organization: 'optional',
          allowedGrantTypes,
          alwaysIncludeUserClaimsInIdToken: true,
        }),
        { ...orders, ...own },
      ],
      users: organizationConfig.users.map((user) => ({ ...user, claims: forged })),
      roles: [{ name: 'Editor', claims: forged }],
      grants: { sms: () => ({ subject: 'u-ada', claims: forged }) },
      profile: ({ organization }) => {
        organization?.roles.push('owner')
        return { claims: forged }
      },
    })

    for (const [organization, expected] of [
      [undefined, {}],
      ['beta', adaInBeta],
    ]) {
      const byCode = await userTokens(server, 'ada', { scope, organization })
      const byExtension = await requestTokens(server, 'web', { grant_type: 'sms', scope, organization })
      const later = [
        refresh(server, byCode),
        refresh(server, byExtension),
        exchangeToken(server, byCode, 'web'),
      ]
      for (const tokens of [byCode, byExtension, ...(await Promise.all(later))])
        await expectEverywhere(server, tokens, expected)
    }
    expect(organizationClaimsIn(await introspect(server, await serviceTokens(server)))).toEqual({})

    const { key } = await issueKey(server, { owner: 'ada' })
    const asked = { token: key, token_type_hint: 'api_key' }
    const { body } = await post(server, '/connect/introspect', asked, basic('products'))
    expect([body.sub, organizationClaimsIn(body)]).toEqual(['u-ada', {}])
  },
)

test("a provider's claims name no organization", async () => {
  const [server] = await startWith([startGoogle], {
    identityResources: [...asking.identityResources, { name: 'extras', userClaims: ['town'] }],
    organizationOptions: {},
  })
  const tokens = await tokensThrough(server, 'google')
  const facts = JSON.stringify({ google: { roles: [], claims: { ...forged, town: 'Ulm' } } })
  await query(server.config.database, `update users set from_providers = '${facts}'`)
  const { body } = await userinfo(server, tokens)
  expect([body.town, organizationClaimsIn(body)]).toEqual(['Ulm', {}])
})

test('the profile hook is told the organization, and can refuse a user in one', async () => {
  const told = new Map()
  let closed = 'none'
  const server = await startSite({
    profile({ organization, target }) {
      told.set(target, organization)
      return { active: organization?.id !== closed, claims: { org_name: organization?.name } }
    },
  })
  const tokens = await userTokens(server, 'ada', { organization: 'beta' })
  expect((await userinfo(server, tokens)).body).toMatchObject({ ...adaInBeta, org_name: 'Beta' })
  const beta = { id: 'beta', name: 'Beta', roles: ['viewer'], permissions: ['projects.read'] }
  expect(Object.fromEntries(told)).toEqual({ none: beta, access_token: beta, userinfo: beta })

  closed = 'beta'
  expect(await introspect(server, tokens)).toEqual({ active: false })
  await expect(refresh(server, tokens)).rejects.toMatchObject({ error: 'invalid_grant' })
  expect(await passwordTokens(server, { organization: 'acme' }, 'web')).toHaveProperty('access_token')
})

test('once organizations are switched off, no endpoint gives their claims', async () => {
  const owned = { ...orders, organizationId: 'acme' }
  const server = await startSite({ ...asking, clients: [...organizationConfig.clients.slice(0, -1), owned] })
  const before = await userTokens(server, 'ada', { scope, organization: 'acme' })
  const service = await serviceTokens(server)
  await expectEverywhere(server, before, adaInAcme)

  await server.restart(turnedOff)
  for (const seen of [introspect(server, before), introspect(server, service)]) {
    expect(await seen).toMatchObject({ active: true })
    expect(organizationClaimsIn(await seen)).toEqual({})
  }
  expect(organizationClaimsIn((await userinfo(server, before)).body)).toEqual({})
  await expectEverywhere(server, await exchangeToken(server, before), {})
  await expectEverywhere(server, await refresh(server, before), {})
  await expectEverywhere(server, await userTokens(server, 'ada', { scope, organization: 'acme' }), {})
})

test('the claims are ordinary while organizations are off, and such values do not outlive that', async () => {
  const claims = { org_id: 'acme', org_roles: 'owner' }
  const server = await startServer({
    ...asking,
    clients: [named('web', { alwaysIncludeUserClaimsInIdToken: true })],
    users: [{ id: 'u-ada', username: 'ada', password, claims }],
  })
  const before = await userTokens(server, 'ada', { scope })
  await expectEverywhere(server, before, claims)

  await server.restart({ organizations: [{ id: 'acme', name: 'Acme', members: [{ user: 'ada' }] }] })
  expect(organizationClaimsIn(await introspect(server, before))).toEqual({})
  expect(organizationClaimsIn((await userinfo(server, before)).body)).toEqual({})
  await expectEverywhere(server, await exchangeToken(server, before, 'web'), {})
  await expectEverywhere(server, await refresh(server, before), {})
})
