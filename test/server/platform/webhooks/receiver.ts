import { text } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'
import { expect } from 'vitest'
import { patiently } from '../../../support/administer.js'
import { serveOnLoopback } from '../../../support/loopback-server.js'

export const secret = `whsec_${Buffer.alloc(32, 7).toString('base64')}`

/** An endpoint that keeps each request. Set `answer` to a status with headers, or to undefined to hang. */
export async function startReceiver(events = ['user.*']) {
  const receiver = {
    requests: [],
    answer: [204],
    /** Waits for this many requests, and gives their bodies as the `standardwebhooks` package verifies them. */
    async verified(count, key = secret) {
      await expect.poll(() => receiver.requests.length, patiently).toBe(count)
      return receiver.requests.map(({ body, headers }) => new Webhook(key).verify(body, headers))
    },
    config: undefined,
  }
  const origin = await serveOnLoopback(async (request, response) => {
    receiver.requests.push({ headers: request.headers, body: await text(request) })
    if (receiver.answer) response.writeHead(...receiver.answer).end()
  })
  receiver.config = { url: `${origin}/hooks/a-secret-path`, secret, events }
  return receiver
}
