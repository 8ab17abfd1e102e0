import { join } from 'node:path'
import { expect, test } from 'vitest'
import { checkConfig, validateConfig } from '../../../src/server/config/check.js'
import { loadConfig } from '../../../src/server/config/load.js'
import { formatProblem } from '../../../src/server/config/problems/problem.js'
import { examineInstallation } from '../../../src/server/ops/doctor/examine-installation.js'
import { folderWith } from '../../support/cli.js'
import { orders, standardConfig } from '../../support/server.js'
import { certificateWith, keyPair, keys, minimal } from './bank.js'

const base = { ...standardConfig, users: [], issuer: 'https://id.example', database: ':memory:' }
const withTls = { tls: { cert: 'cert', key: 'key' }, mutualTls: {} }
const control = { ...minimal, securityProfile: undefined, allowedGrantTypes: ['authorization_code'] }
const problemsOf = (client, { clients = [], ...settings } = {}) =>
  validateConfig({ ...base, ...settings, clients: [client, ...clients] }, '/').problems.map(formatProblem)

const key = minimal.clientSecrets[0]
const handoffTo = (clientId) => ({ targets: [{ clientId, url: 'https://app.example/' }] })
const rs256Only = [{ ...standardConfig.apiResources[0], allowedAccessTokenSigningAlgorithms: ['RS256'] }]
const p384 = await certificateWith({ name: 'ECDSA', namedCurve: 'P-384' })
const federated = { issuer: 'https://platform.example', subject: 'repo:acme/shop:ref:refs/heads/main' }

test.for([
  ['5.2.1', 'securityProfile', {}, { issuer: 'http://id.example', allowHttp: true }],
  ['5.2.1', 'backChannelLogoutUri', { backChannelLogoutUri: 'http://app.example/out' }],
  ['5.2.1', 'frontChannelLogoutUri', { frontChannelLogoutUri: 'http://app.example/out' }],
  ['5.2.1', 'initiateLoginUri', { initiateLoginUri: 'http://app.example/in' }],
  ['5.2.1', 'postLogoutRedirectUris[0]', { postLogoutRedirectUris: ['http://app.example/'] }],
  ['5.3.2.1', 'securityProfile', {}, { tokens: { issuerName: 'north-sts' } }],
  ['5.3.2.1', 'allowedGrantTypes[1]', { allowedGrantTypes: ['authorization_code', 'password'] }],
  ['5.3.2.1', 'requireClientSecret', { requireClientSecret: false }],
  ['5.3.2.1', 'requireDPoP', { requireDPoP: false }],
  ['5.3.2.1', 'requireDPoP', { requireDPoP: 'false', certificateBoundAccessTokens: 'false' }],
  ['5.3.2.1', 'clientSecrets[1]', { clientSecrets: [key, 'a shared secret'] }],
  ['5.3.2.1', 'clientSecrets[0]', { clientSecrets: [{ hash: `${'A'.repeat(43)}=` }] }],
  [
    '5.3.2.1',
    'clientSecrets[1]',
    { clientSecrets: [key, { federated }], allowedGrantTypes: ['client_credentials'] },
  ],
  ['5.3.2.1', 'refreshTokenUsage', { refreshTokenUsage: 'OneTimeOnly' }],
  ['5.3.2.1', 'authorizationCodeLifetime', { authorizationCodeLifetime: 61 }],
  ['5.3.2', 'allowedGrantTypes[0]', { allowedGrantTypes: ['device_code'] }],
  ['5.3.2', 'allowedGrantTypes[0]', { allowedGrantTypes: ['token_exchange'] }],
  ['5.3.2', 'allowedGrantTypes[0]', { allowedGrantTypes: ['constructor'] }],
  [
    '5.3.2',
    'allowedProviderExchange',
    { allowedProviderExchange: ['google'] },
    { providers: [{ type: 'google', clientId: 'id', clientSecret: 'secret' }] },
  ],
  ['5.3.2', 'handoff', { handoff: handoffTo('orders') }],
  ['5.3.2.2', 'allowedGrantTypes[0]', { allowedGrantTypes: ['implicit'] }],
  ['5.3.2.2', 'allowedGrantTypes[0]', { allowedGrantTypes: ['hybrid'] }],
  ['5.3.2.2', 'allowAccessTokensViaBrowser', { allowAccessTokensViaBrowser: true }],
  ['5.3.2.2', 'requirePushedAuthorization', { requirePushedAuthorization: false }],
  ['5.3.2.2', 'securityProfile', {}, { pushedAuthorization: { advertise: false } }],
  ['5.3.2.2', 'requirePkce', { requirePkce: false }],
  ['5.3.2.2', 'allowPlainTextPkce', { allowPlainTextPkce: true }],
  ['5.3.2.2', 'redirectUris[0]', { redirectUris: ['http://app.example/back'] }],
  ['5.3.2.2', 'redirectUris[0]', { redirectUris: ['HTTP://app.example/back'] }],
  ['5.3.2.2', 'redirectUris[0]', { redirectUris: ['http://localhost/back'] }],
  ['5.3.2.2', 'redirectUris[0]', { redirectUris: ['http://127.0.0.1.app.example/back'] }],
  ['5.3.2.2', 'redirectUris[0]', { redirectUris: ['http://127.0.0.1:80@app.example/back'] }],
  ['5.3.2.2', 'securityProfile', {}, { limits: { nonce: 63 } }],
  ['5.4.1', 'clientSecrets[0].jwk', { clientSecrets: [{ jwk: { ...keys.RS256.jwk, alg: 'RS256' } }] }],
  ['5.4.1', 'clientSecrets[0].jwk', { clientSecrets: [{ jwk: keyPair('ec', { namedCurve: 'P-384' }).jwk }] }],
  ['5.4.1', 'clientSecrets[0].certificate', { clientSecrets: [{ certificate: p384 }] }],
  [
    '5.4.1',
    'allowedIdentityTokenSigningAlgorithms[1]',
    { allowedIdentityTokenSigningAlgorithms: ['ES256', 'RS256'] },
  ],
  ['5.4.1', 'allowedScopes[2]', {}, { apiResources: rs256Only }],
])(
  '§%s: a contradiction at %s is refused, and only under the profile (%#)',
  ([section, path, changes, settings]) => {
    const problems = problemsOf({ ...minimal, ...changes }, settings)
    expect(problems).toEqual([expect.stringMatching(/\. [A-Z]/)])
    expect(problems[0]).toContain(`clients[0].${path}: `)
    expect(/FAPI 2\.0 §([\d.]*\d)/.exec(problems[0])[1]).toBe(section)
    expect(problemsOf({ ...control, ...changes }, settings)).toEqual([])
  },
)

test('§5.4.1: an RSA key under 2048 bits, or a curve under 224, is refused for every client', () => {
  for (const { jwk } of [
    keyPair('rsa', { modulusLength: 1024 }),
    { jwk: { ...keys.ES256.jwk, crv: 'P-192' } },
  ])
    for (const client of [minimal, control])
      expect(problemsOf({ ...client, clientSecrets: [{ jwk }] })).toEqual([
        expect.stringContaining('clients[0].clientSecrets[0].jwk: '),
      ])
})

test('no other client may hand users off to it', () => {
  const clients = [{ ...orders, handoff: handoffTo('bank') }]
  expect(problemsOf(minimal, { clients })).toEqual([
    expect.stringContaining('clients[1].handoff.targets[0].clientId: has securityProfile fapi2'),
  ])
  expect(problemsOf(control, { clients })).toEqual([])
})

test('what does not contradict the profile passes', () => {
  for (const [changes, settings] of [
    [{ authorizationCodeLifetime: 30, requireConsent: false, refreshTokenUsage: 'reUse' }],
    [{ redirectUris: ['http://127.0.0.1/back', 'http://[::1]:8000', 'com.example.app:/back'] }],
    [{ accessTokenType: 'reference' }, { apiResources: rs256Only }],
    [{}, { apiResources: [{ ...rs256Only[0], enabled: false }] }],
    [{ redirectUris: [] }, { pushedAuthorization: { advertise: false } }],
  ])
    expect(problemsOf({ ...minimal, ...changes }, settings)).toEqual([])
})

test('tokens are bound by DPoP, unless the client has a certificate or asks for one to be used', () => {
  const bindingOf = (changes) => {
    const settings = checkConfig({ ...base, ...withTls, clients: [{ ...minimal, ...changes }] })
    expect(checkConfig(settings)).toEqual(settings)
    return ['requireDPoP', 'certificateBoundAccessTokens'].filter((name) => settings.clients[0][name])
  }
  const clientSecrets = [{ thumbprint: 'A'.repeat(64) }]
  expect(bindingOf({})).toEqual(['requireDPoP'])
  expect(bindingOf({ clientSecrets })).toEqual(['certificateBoundAccessTokens'])
  expect(bindingOf({ certificateBoundAccessTokens: 'true' })).toEqual(['certificateBoundAccessTokens'])
  expect(bindingOf({ clientSecrets, requireDPoP: true })).toEqual(['requireDPoP'])
})

test('a file is refused with the line, the key, the rule and what to do, and for nothing that it leaves out', async () => {
  const lines = [
    'issuer: https://id.example',
    'clients:',
    '  - clientId: bank',
    '    securityProfile: fapi2',
    '    redirectUris: [https://app.example/back]',
    '    authorizationCodeLifetime: 300',
    '    accessTokenLifetime: soon',
  ]
  const file = join(folderWith({ 'postern.config.yaml': lines.join('\n') }), 'postern.config.yaml')
  const { message } = await loadConfig(file).catch((error) => error)
  expect(message.split('\n').map((line) => line.replace(/^.*yaml:/, ''))).toEqual([
    '3  clients[0].clientSecrets: FAPI 2.0 §5.3.2.1 allows only private_key_jwt and mutual TLS. Give the client a jwk, a certificate, a thumbprint or a subjectName',
    '6  clients[0].authorizationCodeLifetime: FAPI 2.0 §5.3.2.1 lets a code last 60 seconds at most. Lower it',
    '7  clients[0].accessTokenLifetime: expected a whole number',
  ])
})

test('the doctor names what the server cannot enforce itself', async () => {
  const codesFor = async (client, settings) =>
    (await examineInstallation(checkConfig({ ...base, ...settings, clients: [client] }), {}))
      .filter(({ code }) => code.startsWith('fapi'))
      .map(({ severity, code }) => `${severity} ${code}`)
  expect(await codesFor(minimal)).toEqual(['note fapi-tls-elsewhere'])
  expect(await codesFor({ ...minimal, requireConsent: false }, { issuer: 'http://127.0.0.1:5001' })).toEqual([
    'warning fapi-without-tls',
    'note fapi-without-consent',
  ])
  expect(await codesFor(control)).toEqual([])
})
