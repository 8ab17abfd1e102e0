import { expect, test } from 'vitest'
import { validateConfig } from '../../../src/server/config/check.js'
import { formatPath } from '../../../src/server/config/problems/problem.js'

const app = { clientId: 'a', clientSecret: 'b' }
const discord = { type: 'discord', ...app }
const endpoints = {
  authorization: 'https://a.example/a',
  token: 'https://a.example/t',
  userinfo: 'https://a.example/u',
}

const problemsOf = (config) =>
  validateConfig({ issuer: 'https://id.example.com', ...config }, '.').problems.map(
    ({ path, message }) => `${formatPath(path)}: ${message}`,
  )

test.each([
  [{ ...app, type: 'twitter' }, 'type: expected one of google, entra'],
  [{ type: 'github', clientSecret: 'b' }, 'clientId: is needed for the type github'],
  [{ type: 'github', clientId: 'a' }, 'clientSecret: is needed for the type github'],
  [{ ...app, type: 'oidc' }, 'authority: is needed'],
  [
    { ...app, type: 'entra', tenants: 'common', customSigningKey: true },
    'customSigningKey: needs the id of one tenant',
  ],
  [{ ...app, type: 'entra' }, 'tenants: is needed'],
  [{ ...app, type: 'entra', tenants: 'north.example' }, "tenants: expected a tenant's id"],
  [{ ...app, type: 'oauth', endpoints: { ...endpoints, token: undefined } }, 'endpoints.token: is needed'],
  [{ ...app, type: 'oidc', authority: 'http://partner.example' }, 'authority: must be an https URL'],
  [{ ...discord, endpoints: { api: 'http://discord.example' } }, 'endpoints.api: must be an https URL'],
  [{ ...discord, hostedDomains: ['a.example'] }, 'hostedDomains: does not apply to the type discord'],
  [{ ...discord, name: 'Local' }, 'name: means a sign-in through no provider'],
  [{ ...discord, name: 'a/b' }, 'name: expected letters'],
  [{ ...discord, authorizationParams: { state: 'x' } }, 'authorizationParams.state: is set by the server'],
  [{ ...discord, claims: { role: 'roles' } }, 'claims.role: cannot be copied'],
  [{ ...discord, claims: { email: 'mail' } }, 'claims.email: cannot be copied'],
  [
    { ...discord, guildRoles: [{ guild: 81e16, grants: ['A'] }] },
    'guildRoles[0].guild: expected text, but found a number. Put it in quotes',
  ],
  [
    { ...discord, guildRoles: [{ guild: '1', grants: ['Postern.Admin'] }] },
    'guildRoles[0].grants: "postern.admin" runs',
  ],
])('%j is refused with: %s', (provider, problem) => {
  expect(problemsOf({ providers: [provider] })).toEqual([expect.stringContaining(`providers[0].${problem}`)])
})

test('names differ by more than case, since URLs do not tell them apart', () => {
  expect(problemsOf({ providers: [discord, { ...discord, name: 'Discord' }] })).toEqual([
    expect.stringContaining('providers[1].name: "Discord" is taken'),
  ])
})

test("a client's permissions name providers that exist and can do it", () => {
  const client = {
    clientId: 'app',
    clientSecrets: ['s'],
    allowedGrantTypes: ['client_credentials'],
    allowedProviderTokens: ['discrod'],
    allowedProviderExchange: ['discord', 'oauth'],
  }
  expect(
    problemsOf({ providers: [discord, { ...app, type: 'oauth', endpoints }], clients: [client] }),
  ).toEqual([
    'clients[0].allowedProviderTokens[0]: no provider is named "discrod". Did you mean "discord"?',
    expect.stringContaining('clients[0].allowedProviderExchange[1]: plain OAuth cannot tell'),
  ])
})
