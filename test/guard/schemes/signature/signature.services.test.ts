import { Redis } from 'ioredis'
import { signature as signRequests } from 'postern/client'
import { signature } from 'postern/guard'
import { expect, onTestFinished, test } from 'vitest'
import { clientOf, guardOf, newSecret } from '../../../support/callers.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'
import { startRedis } from '../../../support/redis.js'

test('instances that share Redis accept a request once between them, and answer 503 while it is down', async () => {
  const redis = await startRedis()
  onTestFinished(() => redis.close())
  const secret = newSecret()
  const sent = []
  const baseUrl = await serveOnLoopback(({ url, headers }, response) => {
    sent.push({ url: baseUrl + url, headers })
    response.end()
  })

  const instances = [1, 2, 3].map(() => {
    const connection = new Redis(redis.url, { maxRetriesPerRequest: 0 }).on('error', () => {})
    onTestFinished(() => connection.disconnect())
    const replayStore = {
      add: async ({ id, expiresAt }) =>
        (await connection.set(`used:${id}`, '', 'PXAT', expiresAt, 'NX')) === 'OK',
    }
    return guardOf(signature({ baseUrl, replayStore, callers: { orders: { secrets: secret } } }))
  })
  const client = clientOf(baseUrl, signRequests({ caller: 'orders', secret }))
  await Promise.all([client.fetch('/stock'), client.fetch('/stock')])

  const answers = await Promise.all(instances.map(({ ask }) => ask(sent[0])))
  expect(answers.map(({ status }) => status).sort()).toEqual([200, 401, 401])

  await redis.stop()
  expect(await instances[0].ask(sent[1])).toEqual({
    status: 503,
    reason: expect.stringContaining('replayStore'),
  })
})
