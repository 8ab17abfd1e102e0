import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { connect, startSite, withStatus } from './site.js'

test('the document in the manual signs a user in', async () => {
  const manual = readFileSync(
    new URL('../../../../../docs/guides/agents/accept-metadata-documents.md', import.meta.url),
    'utf8',
  )
  const [, example] = /```json(.*?)```/s.exec(manual)
  const { host, server } = await startSite()
  const clientId = `${host.origin}/client.json`
  const served = example.replace('https://agent.example/client.json', clientId)
  host.serve(clientId, withStatus(200, served, { 'content-type': 'application/json' }))
  expect(await (await connect(server, clientId)).refresh()).toBe('refreshed')
})
