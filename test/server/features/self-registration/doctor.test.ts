import { expect, test } from 'vitest'
import { checkConfig } from '../../../../src/server/config/check.js'
import { examineInstallation } from '../../../../src/server/ops/doctor/examine-installation.js'
import { registerClient } from '../../../support/client-registration.js'
import { connect, notes, startSite, storeAgents } from './site.js'

async function findingsAt({ config }, clientRegistration, changes = {}) {
  const findings = await examineInstallation(checkConfig({ ...config, clientRegistration, ...changes }), {})
  return findings
    .filter(({ code, subject }) => subject.startsWith('clientRegistration') || code.startsWith('agent'))
    .map(({ severity, code, subject }) => `${severity} ${code} ${subject}`)
}

const sound = {
  dynamic: 'open',
  metadataDocuments: true,
  allowedScopes: ['openid', 'offline_access', 'notes.read'],
}
const notesWith = (...apiSecrets) => ({ apiResources: [{ name: notes, scopes: ['notes.read'], apiSecrets }] })
const withSecret = notesWith('a secret of the notes API')

test('doctor examines the scopes, APIs and lifetimes that agents get', async () => {
  const { server } = await startSite()
  expect(await findingsAt(server, sound, withSecret)).toEqual([])
  expect(await findingsAt(server, undefined)).toEqual([])

  const expired = notesWith({ secret: 'a secret of the notes API', expiration: '2020-01-01T00:00:00Z' })
  for (const changes of [{}, expired])
    expect(await findingsAt(server, sound, changes)).toEqual([
      `warning agent-api-without-secret API "${notes}"`,
    ])
  expect(await findingsAt(server, { ...sound, allowedScopes: ['products.read'] })).toEqual([
    'warning agent-api-not-url API "products"',
  ])
  for (const [changes, expected] of [
    [{ allowedScopes: ['notes.raed'] }, 'warning scope-undefined'],
    [{ allowedScopes: ['products.read'] }, 'warning agent-scope-without-api'],
    [{ accessTokenLifetime: 7200 }, 'warning long-lifetime'],
    [{ refreshTokenLifetime: 365 * 86_400 }, 'warning long-lifetime'],
    [{ refreshTokenGrace: 3600 }, 'warning long-lifetime'],
    [{ dynamic: 'token' }, 'warning registration-without-token'],
    [{ dynamic: 'closed', metadataDocuments: false }, 'note registration-off'],
  ])
    expect(await findingsAt(server, { ...sound, ...changes }, withSecret)).toEqual([
      `${expected} clientRegistration`,
    ])
})

test('doctor reports limits that are near, and agents that a closed source has paused', async () => {
  const { server } = await startSite()
  await connect(server)
  await storeAgents(server, 7)
  await registerClient(server)
  const found = (changes) => findingsAt(server, { ...sound, ...changes }, withSecret)

  expect(await found({ limits: { approvedClients: 11, unapprovedClients: 2 } })).toEqual([])
  expect(await found({ limits: { approvedClients: 10 } })).toEqual([
    'warning registrations-near-limit clientRegistration',
  ])
  expect(await found({ limits: { approvedClients: 8, unapprovedClients: 1 } })).toEqual([
    'error registrations-near-limit clientRegistration',
    'warning registrations-flooded clientRegistration',
  ])
  expect(await found({ dynamic: 'closed' })).toEqual(['note agents-paused clientRegistration.dynamic'])
  expect(await found({ metadataDocuments: false })).toEqual([])
})
