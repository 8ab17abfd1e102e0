import { createPrivateKey, generateKeyPairSync, hash, X509Certificate } from 'node:crypto'
import fc from 'fast-check'
import { calculateJwkThumbprint } from 'jose'
import forge from 'node-forge'
import { describe, expect, test } from 'vitest'
import { SetupError } from '../../../src/server/core/setup-error.js'
import { selfSigned } from '../../support/certificates.js'
import { readFiles, refusalOf } from '../../support/import-sources.js'
import { version3, version4 } from '../samples.js'

const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
const jwk = privateKey.export({ format: 'jwk' })
const pem = (options = {}) => privateKey.export({ type: 'pkcs8', format: 'pem', ...options })
const padded = (names) =>
  Object.fromEntries(
    ['n', 'e', 'd', 'p', 'q', 'dp', 'dq', 'qi'].map((part, index) => [
      names.split(' ')[index],
      Buffer.from(jwk[part], 'base64url').toString('base64'),
    ]),
  )

const forgeKey = forge.pki.privateKeyFromPem(pem())
const certificate = forge.pki.createCertificate()
certificate.publicKey = forge.pki.setRsaPublicKey(forgeKey.n, forgeKey.e)
certificate.setSubject([{ name: 'commonName', value: 'signing' }])
certificate.setIssuer(certificate.subject.attributes)
certificate.sign(forgeKey, forge.md.sha256.create())
const certificatePem = forge.pki.certificateToPem(certificate)
const thumbprintOf = (cert) => hash('sha1', new X509Certificate(cert).raw).toUpperCase()
const thumbprint = thumbprintOf(certificatePem)

function pfx(password, key = forgeKey) {
  const file = forge.pkcs12.toPkcs12Asn1(key, certificate, password, { algorithm: '3des', count: 2 })
  return Buffer.from(forge.asn1.toDer(file).getBytes(), 'binary')
}

async function onlyKey(files, options = {}) {
  const { keys, told } = await readFiles(files, options)
  expect(keys).toHaveLength(1)
  expect(keys[0].privateKey.export({ format: 'jwk' })).toEqual(jwk)
  return { kid: keys[0].kid, algorithm: keys[0].algorithm, told }
}

const tempkeyJwk = { alg: 'RS256', kid: '0F1E2D3C', ...jwk }
const tempkeyRsa = { KeyId: 'old-key', Parameters: padded('Modulus Exponent D P Q DP DQ InverseQ') }

describe('keys in JSON', () => {
  test.each([
    ['tempkey.jwk', tempkeyJwk, '0F1E2D3C', 'RS256'],
    ['tempkey.rsa', tempkeyRsa, 'old-key', 'RS256'],
    ['tempkey.json', padded('M E D P Q DP DQ IQ'), 'Development', 'RS256'],
    ['a JWK without kty', { ...tempkeyJwk, kty: undefined }, '0F1E2D3C', 'RS256'],
    ['a key set', { keys: [{ ...tempkeyJwk, alg: 'PS256' }] }, '0F1E2D3C', 'PS256'],
    ['UTF-16', Buffer.from(`\uFEFF${JSON.stringify(tempkeyJwk)}`, 'utf16le'), '0F1E2D3C', 'RS256'],
  ])('%s keeps its kid, under any file name', async (_, key, kid, algorithm) => {
    expect(await onlyKey({ key })).toEqual({ kid, algorithm, told: [] })
  })

  test.each([
    [{ ...publicKey.export({ format: 'jwk' }), kid: 'a' }, 'only the public half'],
    [{ ...tempkeyJwk, qi: undefined }, 'lacks its part qi'],
    [{ ...tempkeyJwk, n: `${jwk.n.slice(0, 40)}AAAAAAAA${jwk.n.slice(48)}` }, 'is damaged'],
    [{ kty: 'oct', k: 'c2VjcmV0' }, 'is not an RSA, EC or Ed25519 key'],
  ])('a key that cannot sign stops the run: %#', async (key, cause) => {
    expect(await refusalOf({ key })).toContain(cause)
  })

  test('a key that is not supported, or whose kid is taken, does not block the rest', async () => {
    const other = (type, options) => generateKeyPairSync(type, options).privateKey.export({ format: 'jwk' })
    const { told } = await onlyKey({
      strong: { ...tempkeyJwk, alg: 'RS512' },
      weak: other('rsa', { modulusLength: 1024 }),
      good: tempkeyJwk,
      again: tempkeyJwk,
      rival: { ...other('ec', { namedCurve: 'P-256' }), kid: tempkeyJwk.kid },
    })
    expect(told).toEqual([
      expect.stringMatching(/^skipped strong .*"RS512" is not supported/),
      expect.stringMatching(/^skipped weak .*1024 bits/),
      'note again repeats the key in good',
      expect.stringMatching(/^skipped rival .*another key, in good, has this kid/),
    ])
    // Comparing keys of two types must leave nothing behind that fails the next read.
    expect(createPrivateKey(pem()).equals(privateKey)).toBe(true)
  })
})

describe("a certificate's kid", () => {
  const files = { 'a.pem': certificatePem + pem() }

  test('is its thumbprint, to which version 4 appends the algorithm', async () => {
    expect(await onlyKey(files, { sourceVersion: 4 })).toEqual({
      kid: `${thumbprint}RS256`,
      algorithm: 'RS256',
      told: [],
    })
    expect((await onlyKey(files, { sourceVersion: 2 })).kid).toBe(thumbprint)
  })

  test.each([
    [version4, 'RS256'],
    [version3, ''],
    [{ ...version4, IdentityServer: { Key: { Type: 'Development' } } }, 'RS256'],
    [{ ...version4, IdentityServer: { Key: { Type: 'Store' } } }, ''],
  ])('follows the settings beside it: %#', async (settings, suffix) => {
    expect((await onlyKey({ ...files, 'a.json': settings })).kid).toBe(thumbprint + suffix)
  })

  test('is otherwise assumed, naming the flag', async () => {
    const { kid, told } = await onlyKey(files)
    expect(kid).toBe(`${thumbprint}RS256`)
    expect(told).toEqual([expect.stringMatching(/^assumed a.pem:\d+ .*--source-version 3$/)])
  })
})

describe('PEM and PFX', () => {
  const encrypted = { cipher: 'aes-256-cbc', passphrase: 'sésame' }

  test.each([
    ['PKCS #1', { a: pem({ type: 'pkcs1' }) + certificatePem }],
    ['encrypted PKCS #8', { a: pem(encrypted) + certificatePem }],
    ['encrypted PKCS #1', { a: pem({ type: 'pkcs1', ...encrypted }) + certificatePem }],
    ['two files', { a: certificatePem, b: pem() }],
    ['DER', { a: new X509Certificate(certificatePem).raw, b: pem({ format: 'der' }) }],
    [
      'UTF-16 with CRLF',
      { a: Buffer.from(`\uFEFF${pem()}${certificatePem}`.replace(/\r?\n/g, '\r\n'), 'utf16le') },
    ],
    [
      'indented, below a title',
      { a: Buffer.from(`Schlüssel\n${pem()}${certificatePem}`.replaceAll('\n', ' \n\n  '), 'latin1') },
    ],
    ['a PFX', { a: pfx('sésame') }],
    ['a PFX with an empty password', { a: pfx('') }],
  ])('%s gives the key', async (_, files) => {
    const options = { sourceVersion: 3, keyPassword: 'sésame' }
    expect(await onlyKey(files, options)).toEqual({ kid: thumbprint, algorithm: 'RS256', told: [] })
  })

  test('a P-256 key signs with ES256, and a certificate without a key is told', async () => {
    const { cert, key } = await selfSigned('CN=curve')
    const { keys, told } = await readFiles({ a: certificatePem + cert + key }, { sourceVersion: 4 })
    expect(keys).toMatchObject([{ kid: `${thumbprintOf(cert)}ES256`, algorithm: 'ES256' }])
    expect(keys[0].privateKey.equals(createPrivateKey(key))).toBe(true)
    expect(told).toEqual([expect.stringMatching(/^skipped a:1 certificate "CN=signing"/)])
  })

  test('a key alone gets a new kid, with a warning about old tokens', async () => {
    const { kid, told } = await onlyKey({ a: pem() })
    expect(kid).toBe(await calculateJwkThumbprint(jwk))
    expect(told).toEqual([expect.stringContaining('For old tokens to verify')])
  })

  test.each([
    [pem(encrypted), undefined, 'needs a password. Set POSTERN_KEY_PASSWORD'],
    [pem(encrypted), 'wrong', 'POSTERN_KEY_PASSWORD does not open it'],
    [pfx('sésame'), undefined, 'needs a password. Set POSTERN_KEY_PASSWORD'],
    [pfx('sésame'), 'wrong', 'POSTERN_KEY_PASSWORD does not open it'],
    [pfx('', null), undefined, 'holds no usable private key'],
    [pfx('').subarray(0, 500), undefined, 'is a damaged PFX file'],
    [pem().slice(0, 500), undefined, 'cut short'],
    [pem().replace(/\n.*\n/, '\n'), undefined, 'this key is damaged'],
  ])('%# stops the run, naming the cause', async (a, keyPassword, cause) => {
    expect(await refusalOf({ a }, { keyPassword })).toContain(cause)
  })
})

test('a damaged key file is read or refused, and never crashes the reader', async () => {
  const files = [JSON.stringify(tempkeyJwk), JSON.stringify(tempkeyRsa), pem() + certificatePem, pfx('')]
  const damage = fc.record({ file: fc.nat(3), at: fc.nat(), byte: fc.nat(255) })
  const property = fc.asyncProperty(damage, async ({ file, at, byte }) => {
    const bytes = Buffer.from(files[file])
    bytes[at % bytes.length] = byte
    await readFiles({ 'a.key': bytes }).catch((error) => expect(error).toBeInstanceOf(SetupError))
  })
  await fc.assert(property, { seed: 7, numRuns: 150 })
})
