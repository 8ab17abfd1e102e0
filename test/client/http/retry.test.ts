import { getEventListeners } from 'node:events'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { ClientError, createClient } from 'postern/client'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { calledApi, recordingApi } from '../../support/called-api.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { faults } from '../../support/stand-in-authority.js'

/** Answers with each in turn, and then with 200. Each is a status, or a function of the response. */
const inTurn =
  (...answers) =>
  (call, response) => {
    const answer = answers.shift() ?? 200
    return typeof answer === 'number' ? sendJson(response, call, answer) : answer(response)
  }
const busy = (headers) => (response) => response.writeHead(429, headers).end()

/**
 * Makes a call that gets each of `failures` and then succeeds, and returns the time between its attempts.
 * The clock is fake, so the API is a function and not a socket. Jitter is fixed at `random`.
 */
async function waitsBetween(failures, retry, random) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] })
  const jitter = vi.spyOn(Math, 'random').mockReturnValue(random)
  try {
    const sentAt = []
    const fetch = async () => new Response(null, failures[sentAt.push(Date.now()) - 1])
    const call = createClient({ baseUrl: 'https://api.example', fetch, retry, trace: false }).get('/a')
    await vi.runAllTimersAsync()
    expect((await call).ok).toBe(true)
    return sentAt.slice(1).map((time, index) => time - sentAt[index])
  } finally {
    jitter.mockRestore()
    vi.useRealTimers()
  }
}

describe('retries', () => {
  test.each([
    ['a 503', 503],
    ['a hang-up', (response) => response.destroy()],
    ['a body that breaks off', (response) => response.write('{', () => response.destroy())],
  ])('a PUT is sent again after %s, with the same bytes and trace', async (_name, trouble) => {
    const { client, api } = await calledApi(inTurn(trouble))
    expect((await client.put('/a', { qty: 2 })).ok).toBe(true)
    expect(api.calls[0].body).toBe('{"qty":2}')
    expect(api.calls).toEqual([api.calls[0], api.calls[0]])
  })

  test('the last answer is returned when the attempts run out', async () => {
    const { client, api } = await calledApi(inTurn(502, 503, 504))
    expect(await client.get('/a')).toMatchObject({ status: 504, error: { code: 'api_error' } })
    expect(api.calls).toHaveLength(3)
  })

  test.each([
    ['a POST', 1, (client) => client.post('/a', {})],
    ['a PATCH', 1, (client) => client.patch('/a', {})],
    ['a POST that opts in', 2, (client) => client.post('/a', {}, { retry: true })],
    ['a fetched POST that opts in', 2, (client) => client.fetch('/a', { method: 'POST', retry: true })],
    ['a GET that opts out', 1, (client) => client.get('/a', { retry: false })],
    ['a GET with other statuses', 1, (client) => client.get('/a', { retry: { statuses: [409] } })],
    ['a stream', 1, (client) => client.put('/a', new Blob(['x']).stream(), { retry: true })],
  ])('%s is sent %i times for one 503', async (_name, times, call) => {
    const { client, api } = await calledApi(inTurn(503))
    await call(client)
    expect(api.calls).toHaveLength(times)
  })

  test('a call gets one new token, however many attempts it has', async () => {
    const { client, api } = await calledApi(inTurn(401, 503, 401))
    expect((await client.get('/a')).status).toBe(401)
    expect(api.calls.map(({ token }) => token)).toEqual(['token-1', 'token-2', 'token-2'])
  })

  test('an authority that stumbles is asked again', async () => {
    const { client, authority } = await calledApi()
    authority.fault = (request, response) => {
      authority.fault = undefined
      faults.down(request, response)
    }
    expect((await client.get('/a')).ok).toBe(true)
  })

  test.each([
    [{ delayMs: 400, maxDelayMs: 1000 }, 0, [200, 400, 500]],
    [{ delayMs: 400, maxDelayMs: 1000 }, 0.5, [300, 600, 750]],
    [{ delayMs: [20, 8] }, 0, [10, 4, 4]],
  ])('with %j and a jitter of %d the waits are %j', async (retry, random, expected) => {
    const failures = Array(3).fill({ status: 503 })
    expect(await waitsBetween(failures, { attempts: 4, ...retry }, random)).toEqual(expected)
  })

  test.each([
    [{ 'retry-after': '3' }, 3000],
    [{ 'retry-after': 'Fri, 01 Jan 2010 00:00:07 GMT', date: 'Fri, 01 Jan 2010 00:00:00 GMT' }, 7000],
    [{ 'retry-after': 'soon' }, 0],
  ])('%j is a wait of %i ms', async (headers, wait) => {
    expect(await waitsBetween([{ status: 429, headers }], { delayMs: 0 }, 0)).toEqual([wait])
  })

  test.each([
    ['maxDelayMs', { retry: { maxDelayMs: 8000 } }],
    ['the time left', { timeoutMs: 8000 }],
  ])('a Retry-After beyond %s is returned at once', async (_name, options) => {
    const { client } = await calledApi(inTurn(busy({ 'retry-after': '9' })))
    expect((await client.get('/a', options)).headers.get('retry-after')).toBe('9')
  })

  test('an attempt that hangs makes way for the next, but not for a POST', async () => {
    const hang = () => {}
    const { client } = await calledApi(inTurn(200, hang, 200, hang))
    await client.get('/a')
    expect((await client.get('/a', { attemptTimeoutMs: 500 })).ok).toBe(true)
    expect((await client.post('/a', {}, { attemptTimeoutMs: 50 })).error.code).toBe('timed_out')
  })

  test('cancelling ends a wait, and leaves nothing on the signal', async () => {
    const { client, api } = await calledApi(inTurn(busy({ 'retry-after': '9' })))
    const controller = new AbortController()
    const call = client.get('/a', { signal: controller.signal })
    await vi.waitFor(() => expect(api.calls).toHaveLength(1), 10_000)
    controller.abort()
    expect((await call).error.code).toBe('cancelled')
    expect(getEventListeners(controller.signal, 'abort')).toEqual([])
  })

  test('mistakes in the settings are named', () => {
    const withRetry = (retry) => () => createClient({ baseUrl: 'https://api.example', retry })
    expect(withRetry({ tries: 2, statuses: [200] })).toThrow(/"tries" is not an option.*"statuses" must be/)
    expect(withRetry(3)).toThrow('"retry" must be true, false or an object')
  })
})

describe('the circuit breaker', () => {
  const breaking = { client: { retry: false, circuitBreaker: { failures: 2, breakMs: 60_000 } } }
  const outcomes = async (client, count) => {
    const seen = []
    while (seen.length < count) seen.push(await client.get('/a').then((it) => it.status || it.error.code))
    return seen
  }

  test('it opens after failures in a row, and one good trial closes it', async () => {
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => vi.useRealTimers())
    const { client, api } = await calledApi(
      inTurn(500, 200, 500, (response) => response.destroy(), 503),
      breaking,
    )
    expect(await outcomes(client, 5)).toEqual([500, 200, 500, 'unreachable', 'circuit_open'])
    expect(api.calls).toHaveLength(4)
    vi.advanceTimersByTime(60_000)
    expect(await outcomes(client, 2)).toEqual([503, 'circuit_open'])
    vi.advanceTimersByTime(60_000)
    expect(await outcomes(client, 2)).toEqual([200, 200])
  })

  test("neither the API's refusals nor the authority's troubles open it", async () => {
    const { client, authority } = await calledApi(inTurn(404, 409, 403), breaking)
    authority.fault = faults.down
    expect(await outcomes(client, 3)).toEqual(Array(3).fill('unreachable'))
    authority.fault = undefined
    expect(await outcomes(client, 4)).toEqual([404, 409, 403, 200])
  })

  test('calls that run out of time open it, and cancelled ones do not', async () => {
    const api = await recordingApi(() => {})
    const client = createClient({ baseUrl: api.url, circuitBreaker: { failures: 1 } })
    const controller = new AbortController()
    const cancelled = client.get('/a', { signal: controller.signal })
    await vi.waitFor(() => expect(api.calls).toHaveLength(1), 10_000)
    controller.abort()
    await cancelled

    expect((await client.get('/a', { timeoutMs: 50 })).error.code).toBe('timed_out')
    await new Promise(setImmediate)
    expect((await client.get('/a', { timeoutMs: 5000 })).error.code).toBe('circuit_open')
  })

  /** An API that fails at /fail, never finishes its answer at /slow, and otherwise echoes the body. */
  async function fragileClient() {
    const baseUrl = await serveOnLoopback((request, response) => {
      if (request.url === '/slow') return response.write('more to come')
      text(request).then(
        (body) => sendJson(response, body, request.url === '/fail' ? 500 : 200),
        () => {},
      )
    })
    return createClient({ baseUrl, retry: false, circuitBreaker: { failures: 2 }, fetch: fetchThen })
  }
  let onHeaders: (() => void) | undefined
  const fetchThen = (url, init) => fetch(url, init).finally(() => onHeaders && setImmediate(onHeaders))
  async function* breaksOff() {
    yield Buffer.from('half')
    throw new Error('the disk failed')
  }
  const ownFailures = {
    'is cancelled in the middle of its answer'(client) {
      const caller = new AbortController()
      onHeaders = () => caller.abort()
      return client.get('/slow', { signal: caller.signal })
    },
    'has a web stream that breaks': (client) => client.post('/a', ReadableStream.from(breaksOff())),
    'has a Node stream that breaks': (client) => client.post('/a', Readable.from(breaksOff())),
    'has an upload that stalls': (client) => client.post('/a', new ReadableStream(), { timeoutMs: 100 }),
    'has a header that fetch refuses': (client) => client.get('/a', { headers: { expect: 'nothing' } }),
    'has a method that fetch refuses': (client) =>
      client.fetch('/a', { method: 'TRACE' }).catch((error) => ({ error })),
    'gets no token': (client) =>
      client.get('/a', {
        auth: {
          prove: () => Promise.reject(new ClientError('unreachable', 'down', { source: 'authority' })),
        },
      }),
    'waits for a token for ever': (client) =>
      client.get('/a', { auth: { prove: () => new Promise(() => {}) }, timeoutMs: 20 }),
  }

  test.each(Object.entries(ownFailures))(
    'a call that %s neither opens nor closes it',
    async (_name, fail) => {
      vi.useFakeTimers({ toFake: ['Date'] })
      onTestFinished(() => vi.useRealTimers())
      const client = await fragileClient()
      const failOwn = async () => expect((await fail(client)).error.code).not.toBe('circuit_open')
      const failApi = () => client.get('/fail').then((it) => it.status || it.error.code)

      expect(await failApi()).toBe(500)
      await failOwn()
      await failOwn()
      expect([await failApi(), await failApi()]).toEqual([500, 'circuit_open'])

      vi.advanceTimersByTime(10_000)
      const trial = failOwn()
      await new Promise(setImmediate)
      const [, ...waiting] = await Promise.all([trial, failApi(), failApi()])
      expect(waiting).toEqual([500, 'circuit_open'])
    },
  )

  test('uploads arrive whole, and one that the API cuts off counts', async () => {
    const client = await fragileClient()
    const chunks = [Buffer.from('one '), Buffer.from('two')]
    for (const body of [ReadableStream.from(chunks), Readable.from(chunks)]) {
      expect((await client.post('/a', body)).body).toBe('one two')
    }
    const baseUrl = await serveOnLoopback((request) => request.socket.destroy())
    const cutOff = createClient({ baseUrl, circuitBreaker: { failures: 1 } })
    const upload = async () => (await cutOff.post('/a', Readable.from(chunks))).error.code
    expect([await upload(), await upload()]).toEqual(['unreachable', 'circuit_open'])
  })
})

test('a call that was cancelled before it began asks for no token', async () => {
  const asked = vi.fn(fetch)
  const { client, settings } = await calledApi(undefined, { credential: { fetch: asked } })
  const cancelled = client.get('/a')
  await client.close()
  expect((await cancelled).error.code).toBe('cancelled')
  await fetch(settings.authority)
  expect(asked).not.toHaveBeenCalled()
})

test.each([
  ['fetch', async (client, options) => (await client.fetch('/a', options)).body],
  ['a verb', async (client, options) => (await client.get('/a', { ...options, as: 'stream' })).body],
])('the signal still ends a body that %s has handed over', async (_name, open) => {
  const { client } = await calledApi((_call, response) => response.write('more to come'))
  const caller = new AbortController()
  const body = await open(client, { signal: caller.signal, attemptTimeoutMs: 30_000 })
  const reading = body.pipeTo(new WritableStream())
  caller.abort()
  await expect(reading).rejects.toMatchObject({ name: 'AbortError' })
})

test('close cancels what is under way, and refuses what follows', async () => {
  const { client, api } = await calledApi(() => {})
  const call = client.get('/a')
  await vi.waitFor(() => expect(api.calls).toHaveLength(1), 10_000)
  await client.close()
  expect((await call).error.code).toBe('cancelled')
  await expect(client.fetch('/a')).rejects.toMatchObject({ code: 'cancelled' })
})
