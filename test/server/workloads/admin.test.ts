import { join } from 'node:path'
import { expect, test } from 'vitest'
import { adminConfig, startAdminApi } from '../../support/admin-api.js'
import { define, patiently } from '../../support/administer.js'
import { folderWith } from '../../support/cli.js'
import { mainBranch, startGitHub, trade, workloadClient } from '../../support/platforms.js'

test('the admin API and code add, show and remove a federated secret, and no shared one is made', async () => {
  const { server, api } = await startAdminApi()
  const github = await startGitHub(server.clock)
  const trust = { issuer: github.issuer, subject: mainBranch, claims: { repository_id: '22' } }
  const statusOf = async (sub) =>
    (await trade(server, 'deploy', github.token({ aud: server.issuer, sub }))).status

  const added = await api('POST /clients', workloadClient('deploy', trust))
  expect(added.status).toBe(201)
  expect(added.body.clientSecrets).toEqual([{ type: 'federated', federated: trust }])
  expect(Object.keys(added.body)).not.toContain('secret')
  await expect.poll(() => statusOf(mainBranch), patiently).toBe(200)
  expect(await api('PUT /clients/deploy', added.body, { 'if-match': added.etag })).toMatchObject({
    status: 200,
  })

  const { clients } = server.instance
  const { revision } = await clients.addSecret('deploy', { federated: { ...trust, subject: 'other' } })
  await clients.removeSecret('deploy', 0, { revision })
  await expect.poll(() => statusOf(mainBranch), patiently).toBe(400)
  expect(await statusOf('other')).toBe(200)
})

test('only the config can make the server read a file or send a token', async () => {
  const github = await startGitHub()
  const file = join(folderWith({ private: 'not-for-admins' }), 'private')
  const trust = { issuer: github.issuer, subject: mainBranch }
  const configured = workloadClient('configured', { ...trust, token: 'not-for-admins' })
  const { server, api } = await startAdminApi({ clients: [...adminConfig.clients, configured] })
  expect((await api('GET /clients/configured')).body.clientSecrets).toEqual([
    { type: 'federated', federated: trust },
  ])

  await api('POST /clients', workloadClient('deploy', trust))
  for (const more of [
    { token: { file } },
    { token: 'text' },
    { ca: { file } },
    { keys: { file } },
    { keys: [{ file }] },
  ]) {
    const federated = { ...trust, ...more }
    for (const answer of [
      await api('POST /clients', workloadClient('other', federated)),
      await api('POST /clients/deploy/secrets', { federated }),
    ]) {
      expect(answer.status).toBe(400)
      expect(JSON.stringify(answer.body)).toContain('may be named only in the config file')
    }
  }
  const api2 = await api('POST /api-resources', { name: 'reports', apiSecrets: [{ federated: trust }] })
  expect(JSON.stringify(api2.body)).toContain('is only for clients')

  await define(server, 'clients', workloadClient('written', { ...trust, token: { file } }))
  await expect
    .poll(() => trade(server, 'written', github.token({ aud: server.issuer })), patiently)
    .toMatchObject({ status: 503, reason: expect.stringContaining('only the config may') })
  expect(github.requests).toEqual([])
})
