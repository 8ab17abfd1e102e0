import { getEventListeners } from 'node:events'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { createClient } from 'postern/client'
import { expect, test, vi } from 'vitest'
import { fetchJson } from '../../src/wire/fetch-json.js'
import { calledApi } from '../support/called-api.js'

setFlagsFromString('--expose-gc')
const collectGarbage = runInNewContext('gc')
setFlagsFromString('--no-expose-gc')

/** Counts a signal's listeners, and the signals that Node has derived from it with `AbortSignal.any`. */
function heldBy(signal) {
  const derived = Object.getOwnPropertySymbols(signal).find((key) => key.description === 'kDependantSignals')
  return getEventListeners(signal, 'abort').length + (signal[derived]?.size ?? 0)
}
const url = 'http://127.0.0.1/'
const transport = async () => Response.json({})
const twenty = (call) => Array.from({ length: 20 }, call)

test('requests to an authority share one listener on a lifelong signal, and leave nothing on it', async () => {
  const { signal } = new AbortController()
  const requests = twenty(() => fetchJson(url, { timeoutMs: 5000, signal, transport }))
  expect(heldBy(signal)).toBe(1)
  await Promise.all(requests)
  expect(heldBy(signal)).toBe(0)
})

test("a client's calls leave nothing on a lifelong signal, which still ends a body that is being read", async () => {
  const [lifelong, other] = [new AbortController(), new AbortController()]
  const quick = createClient({ baseUrl: url, fetch: transport, attemptTimeoutMs: 30_000 })
  const calls = twenty(async () => (await quick.fetch('/', { signal: lifelong.signal })).text())
  expect(heldBy(lifelong.signal)).toBe(1)
  await Promise.all(calls)

  const { client } = await calledApi((_call, response) => response.write('more to come'))
  const reading = (await client.fetch('/', { signal: other.signal, attemptTimeoutMs: 30_000 })).text()
  await vi.waitFor(() => {
    collectGarbage()
    expect(heldBy(lifelong.signal)).toBe(0)
  }, 20_000)
  other.abort()
  await expect(reading).rejects.toMatchObject({ name: 'AbortError' })
})
