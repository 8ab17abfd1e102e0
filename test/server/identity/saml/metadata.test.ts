import { randomBytes, X509Certificate } from 'node:crypto'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterEach, expect, test, vi } from 'vitest'
import { readProviderMetadata } from '../../../../src/server/identity/providers/saml/provider-metadata.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { rotateMasterKey } from '../../../../src/server/ops/maintenance/rotate-master-key.js'
import { selfSigned } from '../../../support/certificates.js'
import { folderWith, projectRoot, start } from '../../../support/cli.js'
import { masterKey } from '../../../support/database.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { freePort } from '../../../support/ports.js'
import {
  base64Of,
  instant,
  keyDescriptor,
  metadataXml,
  otherKey,
  providerEntityId,
  providerKey,
  rsaCertificate,
} from '../../../support/providers/saml.js'
import { userAgent } from '../../../support/user-agent.js'
import { settingsOf } from '../../ops/maintenance/installation.js'
import { dump } from '../../store/raw-database.js'
import { acme, ourKey, outcomeOf, signInWith, startWithSaml } from './start.js'

afterEach(() => void vi.unstubAllEnvs())

const day = 86_400_000
const plain = metadataXml()
const entity = plain.replace(/<\?.*\?>/, '')
const among = (entities, attributes = '') =>
  `<EntitiesDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata"${attributes}>${entities}</EntitiesDescriptor>`
const withKeys = (keys) => plain.replace(keyDescriptor(providerKey), keys)
const validUntil = (time) => plain.replace('entityID', `validUntil="${instant(time)}" entityID`)
const subjectsIn = (xml) => readProviderMetadata(xml).certificates.map(({ subject }) => subject)

test('metadata gives the entity ID, the redirect URL and the certificates, however it is written', () => {
  const { fingerprint256, validTo } = new X509Certificate(providerKey.cert)
  const certificate = {
    subject: 'CN=idp.example',
    fingerprint: fingerprint256,
    expiresAt: Date.parse(validTo),
  }
  const expected = {
    entityId: providerEntityId,
    signInUrl: 'https://idp.example/sso',
    certificates: [certificate],
  }
  const otherRole = `<md:RoleDescriptor>${keyDescriptor(otherKey)}</md:RoleDescriptor><md:IDPSSO`

  for (const xml of [
    plain,
    `\uFEFF\r\n  ${plain.replaceAll('\n', '\r\n')}\r\n`,
    plain.replaceAll('md:', '').replace('xmlns:md', 'xmlns'),
    plain.replace(base64Of(providerKey.cert), `\n${providerKey.cert.replaceAll('\n', '&#13;\n  ')}`),
    plain.replace('<md:IDPSSO', otherRole),
    withKeys(
      keyDescriptor(providerKey, '') +
        keyDescriptor(providerKey) +
        keyDescriptor(otherKey, ' use="encryption"'),
    ),
    among(entity + entity.replaceAll('IDPSSO', 'SPSSO')),
  ])
    expect(readProviderMetadata(xml)).toMatchObject(expected)

  expect(subjectsIn(metadataXml({ keys: [providerKey, otherKey] }))).toEqual([
    'CN=idp.example',
    'CN=other.example',
  ])
  expect(readProviderMetadata(among(entity, ' validUntil="2030-01-01T00:00:00"')).validUntil).toBe(
    Date.UTC(2030, 0),
  )
})

test("the issuer in a certificate's chain is no signing key", async () => {
  const ca = await rsaCertificate('ca.example', { keys: otherKey.keys })
  const leaf = await rsaCertificate('idp.example', { keys: providerKey.keys, issuer: ca })
  const chain = keyDescriptor(ca).replace(
    '</ds:X509Data>',
    `<ds:X509Certificate>${base64Of(leaf.cert)}</ds:X509Certificate>$&`,
  )
  expect(subjectsIn(withKeys(chain))).toEqual(['CN=idp.example'])
})

test('metadata that cannot be used is refused with its cause', async () => {
  const [weak, elliptic] = await Promise.all([rsaCertificate('weak', { bits: 1024 }), selfSigned('CN=ec')])
  for (const [xml, cause] of [
    ['', 'is empty'],
    [providerKey.cert, 'is not XML'],
    ['<!DOCTYPE html><html></html>', 'is a web page'],
    [`<!DOCTYPE a [<!ENTITY b "c">]>${entity}`, 'has a DOCTYPE'],
    [plain.slice(0, -10), 'not well-formed'],
    ['<html/>', 'is not SAML 2.0 metadata'],
    [plain.replaceAll('IDPSSO', 'SPSSO'), 'describes a service provider'],
    [plain.replace('2.0:protocol', '1.1:protocol'), 'no IDPSSODescriptor for SAML 2.0'],
    [among(entity + entity), 'describes 2 identity providers'],
    [plain.replace(providerEntityId, ''), 'no entityID'],
    [plain.replace('HTTP-Redirect', 'SOAP'), 'HTTP-Redirect binding'],
    [metadataXml({ signInUrl: 'http://idp.example/sso' }), 'not a plain https URL'],
    [metadataXml({ signInUrl: 'javascript:void(0)' }), 'not a plain https URL'],
    [withKeys(keyDescriptor(providerKey, ' use="encryption"')), 'has no signing certificate'],
    [withKeys(keyDescriptor({ cert: 'AAAA' })), 'is damaged'],
    [metadataXml({ keys: [weak, elliptic] }), 'RSA key of 2048 bits'],
    [metadataXml({ keys: Array(11).fill(providerKey) }), 'limit of 10 signing certificates'],
    [plain.replace('entityID', 'validUntil="soon" entityID'), 'that is no time'],
    [`${plain}<!--${'é'.repeat(2 ** 19)}-->`, 'limit of 1048576 bytes'],
    [withKeys('<a/>'.repeat(10_000)), 'limit of 10000 elements'],
    [withKeys('<a>'.repeat(100_000)), 'limit of 32 elements'],
  ])
    expect.soft(() => readProviderMetadata(xml), cause).toThrow(cause)
})

test('a file that cannot be used stops the start, and is named', async () => {
  const folder = folderWith({ 'other.key': otherKey.key })
  const { cert } = acme().signingKey
  await expect(startWithSaml([acme({}, '<html/>')])).rejects.toThrow(/idp\.xml.*is not SAML 2.0 metadata/)
  await expect(startWithSaml([acme({ signingKey: { cert, key: cert } })])).rejects.toThrow(
    'is not a private key',
  )
  const mismatched = acme({ encryptionKey: { cert, key: join(folder, 'other.key') } })
  await expect(startWithSaml([mismatched])).rejects.toThrow(/other\.key.*is not the key of/)
})

async function publishedAt(xml) {
  const published = { xml, status: 200, fetches: 0 }
  const origin = await serveOnLoopback((_request, response) => {
    published.fetches++
    response.writeHead(published.status).end(published.xml)
  })
  return Object.assign(published, { config: acme({ metadata: `${origin}/metadata?token=hidden` }) })
}

test('a new key at the metadata URL is used at once, and a withdrawn one stops counting within an hour', async () => {
  const published = await publishedAt(plain)
  const server = await startWithSaml([published.config])
  expect(published.fetches).toBe(0)
  expect(await outcomeOf(server)).toBe('signed in')

  published.xml = metadataXml({ keys: [providerKey, otherKey] })
  // Bad signatures cannot make us fetch more than once a minute.
  expect([await outcomeOf(server, { key: otherKey }), published.fetches]).toEqual([
    expect.stringContaining('fits no'),
    1,
  ])
  server.clock.advance(60)
  expect([await outcomeOf(server, { key: otherKey }), await outcomeOf(server), published.fetches]).toEqual([
    'signed in',
    'signed in',
    2,
  ])

  published.xml = metadataXml({ keys: [otherKey] })
  server.clock.advance(3600)
  expect(await outcomeOf(server)).toMatch('fits no certificate')
  expect([await outcomeOf(server, { key: otherKey }), published.fetches]).toEqual(['signed in', 3])
})

test('the shortest cacheDuration brings the next fetch forward, and never puts it off', async () => {
  const cachedFor = (duration, xml = entity) =>
    xml.replace('entityID', `cacheDuration="${duration}" entityID`)
  const durationIn = (xml) => readProviderMetadata(xml).cacheDuration
  expect(['P1DT1H1M1.5S', 'P1M', 'P', 'soon'].map((each) => durationIn(cachedFor(each)))).toEqual([
    90_061_500,
    30 * day,
    undefined,
    undefined,
  ])

  const published = await publishedAt(among(cachedFor('PT5M'), ' cacheDuration="P7D"'))
  const server = await startWithSaml([published.config])
  async function fetchesAfter(seconds) {
    server.clock.advance(seconds)
    expect(await outcomeOf(server)).toBe('signed in')
    return published.fetches
  }
  expect([await fetchesAfter(0), await fetchesAfter(299)]).toEqual([1, 1])
  published.xml = cachedFor('P7D')
  expect([await fetchesAfter(1), await fetchesAfter(3599), await fetchesAfter(1)]).toEqual([2, 2, 3])
})

const findingsOf = async (server, changes = {}) =>
  (await examineInstallation(settingsOf(server, changes), {}))
    .filter(({ subject }) => subject.startsWith('provider'))
    .map(({ severity, code }) => `${severity} ${code}`)

test('while the URL is down or broken, the last good copy serves until its validUntil, even after a restart', async () => {
  const published = await publishedAt(validUntil(Date.now() + 5 * day))
  const server = await startWithSaml([published.config])
  published.status = 302
  expect((await signInWith(server)).problem).toBe('unavailable')
  expect(server.lastReason()).toContain('Redirects are not followed')
  expect(await findingsOf(server)).toEqual(['note saml-metadata-unread'])

  published.status = 200
  expect([await outcomeOf(server), await findingsOf(server)]).toEqual(['signed in', []])
  await server.restart()
  for (const trouble of [{ status: 503 }, { status: 200, xml: '<html/>' }]) {
    Object.assign(published, trouble, { fetches: 0 })
    server.clock.advance(86_400)
    expect([await outcomeOf(server), published.fetches]).toEqual(['signed in', 1])
  }
  expect(server.logs.findLast(({ msg }) => msg.includes('last good copy')).reason).toContain(
    'is not SAML 2.0 metadata',
  )
  expect(await findingsOf(server)).toEqual(['warning saml-metadata-stale'])

  server.clock.advance(4 * 86_400)
  expect(await outcomeOf(server)).toMatch('was valid only until')
  expect(await findingsOf(server)).toContain('error saml-metadata-expiring')
  expect(JSON.stringify([server.logs, await dump(server.config.database)])).not.toContain('hidden')
})

test('doctor reports a certificate that is about to expire, unless its successor is listed', async () => {
  const server = await startWithSaml()
  const expiringIn = (days, { keys }) =>
    rsaCertificate('idp.example', { keys, notAfter: Date.now() + days * day })
  const [soon, gone, ours] = await Promise.all([
    expiringIn(29, providerKey),
    expiringIn(-1, providerKey),
    expiringIn(5, ourKey),
  ])
  const findingsWith = (...given) => findingsOf(server, { providers: [acme(...given)] })
  const folder = folderWith({ cert: ours.cert, key: ours.key })

  expect(await findingsWith()).toEqual([])
  expect(await findingsWith({}, metadataXml({ keys: [soon] }))).toEqual(['warning saml-certificate-expiring'])
  expect(await findingsWith({}, metadataXml({ keys: [gone] }))).toEqual(['error saml-certificate-expired'])
  expect(await findingsWith({}, metadataXml({ keys: [soon, otherKey] }))).toEqual([])
  expect(await findingsWith({}, validUntil(Date.now() + day))).toEqual(['warning saml-metadata-expiring'])
  expect(await findingsWith({}, '<html/>')).toEqual(['error file-unusable'])
  const signingKey = { cert: join(folder, 'cert'), key: join(folder, 'key') }
  expect(await findingsWith({ signingKey })).toEqual(['warning saml-own-certificate-expiring'])

  // The metadata vouches for the key, so the certificate's dates lock nobody out.
  await server.restart({ providers: [acme({}, metadataXml({ keys: [gone] }))] })
  expect(await outcomeOf(server)).toBe('signed in')
})

test('our keys are made once for all nodes, differ for each provider, and survive a new master key', async () => {
  const made = { signingKey: undefined, encryptionKey: undefined }
  const server = await startWithSaml([acme(made), acme({ name: 'Other', encryptionKey: undefined })])
  const other = await server.anotherNode()
  expect((await dump(server.config.database)).saml_keys).toEqual([])

  const metadataAt = async (node, name = 'acme') =>
    (await userAgent(node).open(`/saml/${name}/metadata`)).text
  const certificatesIn = (xml) =>
    [...xml.matchAll(/X509Certificate>([^<>]{100,})</g)].map(([, text]) => text.replace(/\s/g, ''))
  const [xml, atOtherNode] = await Promise.all([metadataAt(server), metadataAt(other)])
  expect(atOtherNode).toBe(xml)
  expect(xml).toContain(`Location="${server.url}/saml/acme/acs"`)
  expect(xml).toContain('AuthnRequestsSigned="true"')
  expect(xml).toContain('<EntityDescriptor cacheDuration="PT24H" ')

  const certificates = [...certificatesIn(xml), ...certificatesIn(await metadataAt(server, 'other'))]
  expect([new Set(certificates).size, certificates[2]]).toEqual([4, base64Of(ourKey.cert)])
  expect(JSON.stringify(await dump(server.config.database))).not.toContain('PRIVATE KEY')

  await Promise.all([server.instance.close(), other.instance.close()])
  const newKey = randomBytes(32).toString('base64')
  vi.stubEnv('POSTERN_NEW_MASTER_KEY', newKey)
  await rotateMasterKey(settingsOf(server))
  await server.restart({ masterKey: newKey })
  expect(await metadataAt(server)).toBe(xml)
  const cert = new X509Certificate(Buffer.from(certificates[1], 'base64')).toString()
  expect(await outcomeOf(server, { encryption: { cert } })).toBe('signed in')
})

test('a server without SAML loads no library for SAML or XML', async () => {
  const config = {
    issuer: 'http://127.0.0.1',
    database: ':memory:',
    masterKey,
    signing: { algorithm: 'ES256' },
    log: { level: 'silent' },
  }
  const program = `
    import { createRequire } from 'node:module'
    import { createServer } from '${pathToFileURL(join(projectRoot, 'dist/server/index.js'))}'
    const loaded = () => Object.keys(createRequire(import.meta.url).cache).filter((file) => /(saml|xml|xpath)/i.test(file.slice(file.indexOf('node_modules'))))
    const counts = []
    for (const providers of ${JSON.stringify([[{ type: 'github', clientId: 'a', clientSecret: 'b' }], [acme()]])}) {
      const server = await createServer({ ...${JSON.stringify(config)}, listen: { port: Number(process.env.TEST_PORT) }, providers })
      await server.listen()
      for (const path of ['/account/login', '/account/login/github', '/saml/acme/metadata'])
        await fetch('http://127.0.0.1:' + process.env.TEST_PORT + path, { redirect: 'manual', headers: { connection: 'close' } })
      counts.push(loaded().length)
      await server.close()
    }
    console.log(JSON.stringify(counts))`
  const env = { TEST_PORT: String(await freePort()) }
  const { stdout, stderr } = await start(process.execPath, ['main.mjs'], {
    cwd: folderWith({ 'main.mjs': program }),
    env,
  }).ended
  expect(stdout, stderr).toMatch(/^\[0,[1-9]\d*\]/)
})
