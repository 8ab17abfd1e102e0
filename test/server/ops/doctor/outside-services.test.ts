import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { web } from '../../../support/server.js'

async function subjectsOf(code, config) {
  const settings = checkConfig({ issuer: 'https://id.example', database: ':memory:', ...config })
  const findings = await examineInstallation(settings, {})
  return findings.filter((finding) => finding.code === code).map(({ subject }) => subject)
}

test.each(['127.0.0.6', '127.0.0.6/32', '::6'])(
  'a gateway that trusts the sidecar at %s needs a secret',
  async (address) => {
    const findingsWith = (secret) =>
      subjectsOf('gateway-unreachable', { trustProxy: [address], gateway: { proxy: 'envoy', secret } })
    expect(await findingsWith(undefined)).toEqual(['gateway'])
    expect(await findingsWith('s'.repeat(32))).toEqual([])
  },
)

test('EdDSA, which .NET cannot verify, is reported wherever tokens would be signed with it', async () => {
  const allowing = (...algorithms) => ({
    apiResources: [{ name: 'products', allowedAccessTokenSigningAlgorithms: algorithms }],
    clients: [{ ...web, allowedScopes: ['openid'], allowedIdentityTokenSigningAlgorithms: algorithms }],
  })
  const subjects = (config) => subjectsOf('signing-eddsa', config)
  expect(await subjects({ ...allowing(), signing: { algorithm: 'EdDSA' } })).toEqual(['signing.algorithm'])
  expect(await subjects(allowing('EdDSA'))).toEqual(['client "web"', 'API "products"'])
  expect(await subjects(allowing('EdDSA', 'RS256'))).toEqual([])
})
