import { generateKeyPairSync } from 'node:crypto'
import { expect, test } from 'vitest'
import { folderWith, postern } from '../../support/cli.js'
import { masterKey } from '../../support/database.js'

const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })

test('client add takes the profile with a public key, and refuses what contradicts it by name', async () => {
  const cwd = folderWith({
    'postern.config.json': JSON.stringify({ issuer: 'https://id.example', masterKey }),
    'bank.pub': publicKey.export({ type: 'spki', format: 'pem' }),
    'bank.jwk': JSON.stringify(publicKey.export({ format: 'jwk' })),
    'bank.key': privateKey.export({ type: 'pkcs8', format: 'pem' }),
  })
  const add = (flags) => postern(`client add bank --security-profile fapi2 ${flags}`.split(' '), { cwd })

  const refused = await add('--grant password')
  expect(refused.code).toBe(1)
  expect(refused.stderr).toContain('allowedGrantTypes[0]: FAPI 2.0 §5.3.2.1 forbids the password grant')
  expect(refused.stderr).toContain(
    'clientSecrets: FAPI 2.0 §5.3.2.1 allows only private_key_jwt and mutual TLS',
  )
  expect((await add('--public-key bank.key')).stderr).toContain('it holds a private key')

  const added = JSON.parse((await add('--public-key bank.pub --public-key bank.jwk --json')).stdout)
  expect(added).toMatchObject({
    securityProfile: 'fapi2',
    requireDPoP: true,
    clientSecrets: [{ type: 'jwk' }, { type: 'jwk' }],
  })
  expect(added.clientSecret).toBeUndefined()
})
