import { generateKeyPairSync } from 'node:crypto'
import { expect, test } from 'vitest'
import { validateConfig } from '../../../src/server/config/check.js'
import { formatPath } from '../../../src/server/config/problems/problem.js'
import { platformKey, workloadClient } from '../../support/platforms.js'

const issuer = 'https://id.example'
const trust = { issuer: 'https://platform.example', subject: 'job' }
const { pem, jwk } = platformKey()
const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })

const examine = (federated, more = {}) =>
  validateConfig(
    { issuer, clients: [workloadClient('deploy', { ...trust, ...federated })], ...more },
    '/etc/postern',
  )
const linesOf = ({ problems }) =>
  problems.map(
    ({ path, message }) =>
      `${formatPath(path).replace('clients[0].clientSecrets[0].federated.', '')}: ${message}`,
  )

test.each([
  [{ issuer: undefined }, /^issuer: /],
  [{ subject: undefined }, /^subject: /],
  [{ subject: [] }, /^subject: /],
  [{ subject: '' }, /^subject: /],
  [{ subject: '*' }, /^subject: matches anything/],
  [{ subject: ['job', '*:*'] }, /^subject: matches anything/],
  [{ subject: 'repo:a*b*:x' }, /^subject: has two \*/],
  [{ audience: '' }, /^audience: must not be empty/],
  [{ audiences: 'a' }, /^audiences: unknown key. Did you mean "audience"/],
  [{ maxLifetime: 86_401 }, /^maxLifetime: /],
  [{ claims: { a: { b: {} } } }, /^claims.a.b: allows no value/],
  [{ claims: { a: [] } }, /^claims.a: allows no value/],
  [{ claims: { a: null } }, /^claims.a: expected text/],
  [{ claims: { a: '*' } }, /^claims.a: matches anything/],
  [{ claims: { a: 2 ** 60 } }, /^claims.a: is not exact as a number/],
  [{ issuer: 'https://ID.example/' }, /^issuer: is this server/],
  [{ issuer: 'http://platform.example' }, /^keys: .* the issuer is not an https URL/],
  [{ issuer: 'kubernetes' }, /^keys: .* the issuer is not an https URL/],
  [{ jwksUri: 'http://platform.example/keys' }, /^jwksUri: must use https/],
  [{ keys: pem, jwksUri: 'https://platform.example/keys' }, /^jwksUri: has no effect beside keys/],
  [{ keys: './keys.pem' }, /^keys: .* For a path, write \{ file: path \}/],
  [{ keys: { keys: [] } }, /^keys: holds no key/],
  [{ keys: { kty: 'oct', k: 'c2VjcmV0' } }, /^keys: is not an RSA/],
  [{ keys: [pem, privateKey.export({ format: 'jwk' })] }, /^keys: is a private key/],
  [{ keys: privateKey.export({ type: 'pkcs8', format: 'pem' }) }, /^keys: is a private key/],
  [{ ca: './ca.crt' }, /^ca: expected a certificate in PEM/],
  [
    { issuer: 'spiffe://example.org', subject: 'spiffe://example.org/a' },
    /^keys: a trust domain has no discovery/,
  ],
  [
    { issuer: 'spiffe://example.org', subject: 'spiffe://example.org*', keys: jwk },
    /^subject: .* not in the trust domain/,
  ],
  [
    { issuer: 'spiffe://example.org/a', subject: 'spiffe://example.org/a', keys: jwk },
    /^issuer: expected a trust domain/,
  ],
])('%j is refused', (federated, problem) => {
  expect(linesOf(examine(federated))).toContainEqual(expect.stringMatching(problem))
})

test("an old issuer's name is ours too, and an API cannot have a federated secret", () => {
  expect(
    linesOf(examine({ issuer: 'north-sts', keys: pem }, { tokens: { issuerName: 'north-sts' } })),
  ).toEqual([expect.stringContaining('is this server')])
  expect(
    linesOf(examine({}, { apiResources: [{ name: 'api', apiSecrets: [{ federated: trust }] }] })),
  ).toEqual([expect.stringMatching(/^apiResources\[0\].apiSecrets\[0\].federated: is only for clients/)])
})

test("files are found from the config's folder, and a claim called file is left alone", () => {
  const { settings, problems } = examine({
    ca: { file: 'ca.crt' },
    token: { file: 'token' },
    claims: { file: 'a' },
  })
  expect(problems).toEqual([])
  expect(settings.clients[0].clientSecrets[0].federated).toEqual({
    ...trust,
    ca: { file: '/etc/postern/ca.crt' },
    token: { file: '/etc/postern/token' },
    claims: { file: 'a' },
  })
})
