import { createPublicKey, hash, randomBytes } from 'node:crypto'
import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { loadConfig } from '../../../../src/server/config/load.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { newKeys, newSecret } from '../../../support/callers.js'
import { folderWith } from '../../../support/cli.js'
import { startSmtp } from '../../../support/mail.js'

const now = Date.parse('2030-01-01')
const lasting = (secret = newSecret()) => ({ secret, expiration: '2030-12-01' })

const sound = {
  issuer: 'https://id.example',
  trustProxy: ['10.0.0.5'],
  database: ':memory:',
  clock: () => now,
  mail: { smtp: 'smtp://127.0.0.1:25' },
  apiScopes: [{ name: 'read' }],
  apiResources: [{ name: 'products', scopes: ['read'], apiSecrets: [lasting()] }],
}
const app = {
  clientId: 'app',
  clientSecrets: [lasting()],
  allowedGrantTypes: ['authorization_code'],
  redirectUris: [
    'https://app.example/callback',
    'http://127.0.0.1:8000/callback',
    'com.example.app:/callback',
  ],
  allowedScopes: ['openid', 'read'],
  allowOfflineAccess: true,
}
const publicApp = { requireClientSecret: false, clientSecrets: [] }

async function findingsOf(changes, options = {}) {
  const findings = await examineInstallation(checkConfig({ ...sound, clients: [app], ...changes }), options)
  return findings.filter(({ code }) => code !== 'database-missing')
}
const verdictOn = async (changes, options = {}) =>
  (await findingsOf(changes, options)).map(({ severity, code }) => `${severity} ${code}`).join(', ')

test('a sound config has no findings', async () => {
  expect(await findingsOf({})).toEqual([])
})

test('the settings for unchanged apps are pointed out where they do harm', async () => {
  expect(await verdictOn({ tokens: { issuerName: 'north-sts' } })).toBe('warning issuer-name')
  expect(await verdictOn({ tokens: { issuerName: sound.issuer } })).toBe('')

  const hidden = { pushedAuthorization: { advertise: false } }
  const clients = [{ ...app, requirePushedAuthorization: true }]
  expect(await verdictOn({ ...hidden, clients })).toBe('warning push-endpoint-hidden')
  for (const either of [hidden, { clients }]) expect(await verdictOn(either)).toBe('')
})

const sha = (bits, text) => ({ hash: hash(`sha${bits}`, text, 'base64'), expiration: '2030-12-01' })
const targets = [{ clientId: 'app', url: 'https://app.example/in' }]
const jwk = createPublicKey(newKeys().publicKey).export({ format: 'jwk' })

test.each([
  ['error secret-guessable', { clientSecrets: [lasting('secret')] }],
  ['error secret-guessable', { clientSecrets: [sha(256, 'secret')] }],
  ['error secret-guessable', { clientSecrets: [sha(512, 'app-secret')] }],
  ['warning secret-weak', { clientSecrets: [lasting('tr0ub4dor&3')] }],
  ['warning secret-weak', { clientSecrets: [lasting('ab'.repeat(30))] }],
  ['error secret-shared', { clientSecrets: [sha(512, sound.apiResources[0].apiSecrets[0].secret)] }],
  ['', { clientId: 'products', clientSecrets: sound.apiResources[0].apiSecrets }],
  ['', { clientSecrets: [lasting(), { secret: 'secret', expiration: '2029-01-01' }] }],
  ['error secret-expired', { clientSecrets: [{ ...lasting(), expiration: '2029-01-01' }] }],
  ['warning secret-expiring', { clientSecrets: [{ ...lasting(), expiration: '2030-01-20' }] }],
  ['note secret-never-expires', { clientSecrets: [newSecret()] }],
  ['warning implicit-grant', { allowedGrantTypes: ['implicit'] }],
  ['warning password-grant', { allowedGrantTypes: ['password'] }],
  ['warning tokens-via-browser', { allowedGrantTypes: ['hybrid'], allowAccessTokensViaBrowser: true }],
  ['warning pkce-not-required', { requirePkce: false }],
  ['error public-client-without-pkce', { ...publicApp, requirePkce: false }],
  ['warning plain-pkce', { allowPlainTextPkce: true }],
  ['error public-client-reusable-refresh', { ...publicApp, refreshTokenUsage: 'reUse' }],
  ['', { ...publicApp, refreshTokenUsage: 'reUse', requireDPoP: true }],
  ['', { refreshTokenUsage: 'reUse' }],
  ['warning handoff-client', { handoff: { targets } }],
  ['note handoff-client', { handoff: { targets }, clientSecrets: [{ jwk }] }],
  ['warning long-lifetime', { accessTokenLifetime: 86_400 }],
  ['warning long-lifetime', { absoluteRefreshTokenLifetime: 10 * 365 * 86_400 }],
  ['warning refresh-never-expires', { refreshTokenExpiration: 'sliding', absoluteRefreshTokenLifetime: 0 }],
  ['warning scope-undefined', { allowedScopes: ['raed'] }],
  ['error http-redirect-uri', { redirectUris: ['HTTP://localhost.example/callback'] }],
  ['warning http-client-uri', { allowedCorsOrigins: ['http://app.example'] }],
  ['', { enabled: false, allowedGrantTypes: ['implicit'] }],
])('case %# of a client gets the verdict "%s"', async (verdict, changes) => {
  expect(await verdictOn({ clients: [{ ...app, ...changes }] })).toBe(verdict)
})

const gateway = (changes) => ({ gateway: { proxy: 'nginx', secret: 'a1'.repeat(16), ...changes } })

test.each([
  ['error plain-http', { issuer: 'http://id.example', allowHttp: true }],
  ['warning http-allowed', { allowHttp: true }],
  ['warning proxy-not-named', { trustProxy: [] }],
  ['', { trustProxy: ['10.0.0.0/24', 'fd00::/64', '::ffff:10.0.0.0/120'] }],
  ['warning trust-proxy-wide', { trustProxy: ['10.0.0.0/8'] }],
  ['warning trust-proxy-wide', { trustProxy: ['fc00::/7'] }],
  ['error trust-proxy-wide', { trustProxy: ['128.0.0.0/1'] }],
  ['error trust-proxy-wide', { trustProxy: ['2000::/3'] }],
  ['error trust-proxy-wide', { trustProxy: ['::ffff:0:0/96'] }],
  ['note certificate-by-header', { mutualTls: { header: 'x-client-cert' } }],
  ['error master-key-weak', { masterKey: Buffer.alloc(32).toString('base64') }],
  ['warning signing-key-long-lived', { signing: { rotateAfter: 5 * 365 * 86_400 } }],
  ['warning scope-without-audience', { apiResources: [] }],
  ['warning static-audience', { tokens: { emitStaticAudienceClaim: true } }],
  ['warning long-lifetime', { accounts: { sessionLifetime: 90 * 86_400 } }],
  ['warning role-misspelt', { roles: [{ name: 'Editor' }], accounts: { defaultRoles: ['editor'] } }],
  ['warning password-weak', { users: [{ username: 'alice', password: 'alice' }] }],
  ['warning mail-not-sent', { mail: {} }],
  ['warning mail-without-tls', { mail: { smtp: 'smtp://mail.example?ignoreTLS=true' } }],
  [
    '',
    gateway({
      routes: [
        { path: '/health', policy: 'anyone' },
        { path: '/*', audience: 'products' },
      ],
    }),
  ],
  ['warning gateway-trusts-address', gateway({ secret: undefined })],
  ['error gateway-unreachable, warning proxy-not-named', { ...gateway({}), trustProxy: [] }],
  ['warning gateway-route-without-audience', gateway({ routes: [{ path: '/*' }] })],
  ['warning gateway-audience-undefined', gateway({ routes: [{ path: '/*', audience: 'prodcuts' }] })],
  [
    'warning gateway-key-never-expires, warning secret-weak',
    gateway({ schemes: { apiKey: { keys: [{ name: 'cron', key: 'short' }] } } }),
  ],
])('case %# of a config gets the verdict "%s"', async (verdict, changes) => {
  expect(await verdictOn(changes)).toBe(verdict)
})

test('no finding shows a secret, its hash or the query of a URL', async () => {
  const secret = 'hunter2'
  const clients = ['one', 'other'].map((clientId) => ({
    ...app,
    clientId,
    clientSecrets: [secret],
    redirectUris: [`http://app.example/callback?key=${secret}`],
  }))
  const mail = { smtp: `smtp://id:${secret}@mail.example?ignoreTLS=true` }
  const findings = await findingsOf({ clients, mail, users: [{ username: 'ada', password: secret }] })
  expect(new Set(findings.map(({ code }) => code)).size).toBe(6)
  for (const hidden of [secret, sha(256, secret).hash]) expect(JSON.stringify(findings)).not.toContain(hidden)
})

test.each([
  [0o644, `masterKey: ${randomBytes(32).toString('base64')}`, ['file-readable']],
  [0o644, 'mail: { smtp: "smtp://id:hunter2@127.0.0.1" }', ['file-readable']],
  [0o640, 'users: [{ username: ada, password: a long enough password }]', []],
  [0o644, `users: [{ username: ada, password: "\${PATH}" }]`, []],
  [0o666, '', ['file-writable']],
])('case %# of a config file: others may read it only if it holds no secret', async (mode, line, codes) => {
  const configFile = join(folderWith(), 'postern.config.yaml')
  writeFileSync(configFile, `issuer: http://127.0.0.1:5001\n${line}`)
  chmodSync(configFile, mode)
  const findings = await examineInstallation(await loadConfig(configFile), { configFile })
  expect(findings.filter(({ subject }) => subject === configFile).map(({ code }) => code)).toEqual(codes)
})

describe('the mail server', () => {
  const probing = { probeMail: true }

  test('is probed only on request, and is sent nothing', async () => {
    const smtp = await startSmtp()
    const mail = { smtp: smtp.url }
    expect(await verdictOn({ mail }, probing)).toBe('')
    expect(smtp.received).toEqual([])

    await smtp.stop()
    expect(await verdictOn({ mail })).toBe('')
    expect(await verdictOn({ mail }, probing)).toBe('error mail-unreachable')
  })

  test('that refuses the password is reported by its code, not its words', async () => {
    const onAuth = ({ password }, _session, done) => done(new Error(`${password} is wrong`))
    const { url } = await startSmtp({ allowInsecureAuth: true, onAuth })
    const [finding] = await findingsOf({ mail: { smtp: url.replace('//', '//id:hunter2@') } }, probing)
    expect(finding.message).toBe('The mail server cannot be used: it answered AUTH PLAIN with 535.')
  })
})
