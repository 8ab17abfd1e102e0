import { text } from 'node:stream/consumers'
import { bearer } from 'postern/guard'
import { expect, onTestFinished, test, vi } from 'vitest'
import { patiently } from '../../support/administer.js'
import { projectRoot, start } from '../../support/cli.js'
import { guardedBy } from '../../support/guarded.js'
import { sendJson, serveOnLoopback } from '../../support/loopback-server.js'
import { faults, startStandInAuthority } from '../../support/stand-in-authority.js'

/** An authority whose feed gives the pages that the test hands it, one to a request, and otherwise waits. */
async function withFeed(options = {}) {
  const authority = await startStandInAuthority()
  const feed = { questions: [], answers: [], held: undefined, fault: undefined }
  const release = () => {
    if (!feed.held || feed.answers.length === 0) return
    sendJson(feed.held, feed.answers.shift())
    feed.held = undefined
  }
  authority.metadata.revocation_feed_endpoint = await serveOnLoopback(async (request, response) => {
    feed.questions.push(Object.fromEntries(new URLSearchParams(await text(request))))
    if (feed.fault) return feed.fault(request, response)
    feed.held = response
    release()
  })

  const exp = Math.floor(authority.clock.now() / 1000) + 3900
  function send(entries = [], more = {}) {
    const revocations = entries.map((entry) => ({ kind: 'token', exp, ...entry }))
    feed.answers.push({ snapshot: false, revocations, cursor: 'next', more: false, ...more })
    release()
  }
  function fail(fault) {
    feed.fault = fault
    feed.held?.destroy()
    feed.held = undefined
  }
  const settings = { authority: authority.url, secret: 's', clock: authority.clock.now, ...options }
  return { authority, clock: authority.clock, feed, send, fail, ...guardedBy(bearer, settings) }
}

const failures = (fetches) => fetches.filter(({ what, ok }) => what === 'revocations' && !ok)

test('the first request waits for the whole list', async () => {
  const { authority, feed, send, status, lastReason } = await withFeed()
  const answer = status(await authority.sign({ jti: 'late' }))
  send([{ id: 'early' }], { snapshot: true, cursor: 'half', more: true })
  await expect.poll(() => feed.questions.at(-1), patiently).toMatchObject({ cursor: 'half', wait: '0' })
  send([{ id: 'late' }])
  expect(await answer).toBe(401)
  expect(lastReason()).toBe('token revoked')
  expect(await status(await authority.sign({ jti: 'early' }))).toBe(401)
  expect(await status(await authority.sign())).toBe(200)
})

test.each([
  ['is down', faults.down, 'status 503'],
  ['hangs up', faults.hangsUp, 'is unreachable'],
  ['refuses the secret', (_, response) => response.writeHead(401).end(), 'refused the secret of "products"'],
  ['sends no list', (_, response) => sendJson(response, { revocations: 7 }), 'list of revocations'],
  ['sends nothing', (_, response) => response.writeHead(204).end(), 'status'],
  ['redirects', (_, response) => response.writeHead(307, { location: '/' }).end(), 'status 307'],
])('a feed that %s gives 503 and says why, until it works', async (_, fault, reason) => {
  const { authority, guard, send, fail, status, fetches, lastReason } = await withFeed()
  fail(fault)
  const token = await authority.sign()
  expect(await status(token)).toBe(503)
  expect(lastReason()).toContain('no list of revocations has arrived yet')
  expect(lastReason()).toContain(reason)
  expect(failures(fetches)[0].reason).toContain(reason)
  expect(await guard.ready()).toBe(false)

  fail(undefined)
  send([], { snapshot: true })
  await expect.poll(() => guard.ready(), patiently).toBe(true)
  expect(await status(token)).toBe(200)
})

test('a silent feed gives 503 within the time limit', async () => {
  const { authority, guard, status } = await withFeed({ timeoutMs: 500 })
  expect(await guard.ready()).toBe(false)
  expect(await status(await authority.sign())).toBe(503)
})

test("cut off, a guard serves for maxStale, and after that only other issuers' tokens", async () => {
  const partner = await startStandInAuthority()
  const options = { revocation: { maxStale: 60 }, otherIssuers: [{ authority: partner.url }] }
  const { authority, clock, guard, send, fail, status, fetches, lastReason } = await withFeed(options)
  const [good, revoked] = [await authority.sign(), await authority.sign({ jti: 'gone' })]
  send([{ id: 'gone' }], { snapshot: true })
  expect(await guard.ready()).toBe(true)
  fail(faults.down)
  await expect.poll(() => failures(fetches), patiently).not.toEqual([])

  clock.advance(59)
  expect([await status(good), await status(revoked)]).toEqual([200, 401])
  clock.advance(1)
  expect([await status(revoked), await status(good)]).toEqual([401, 503])
  expect(lastReason()).toContain('older than revocation.maxStale, 60 s')
  expect(await guard.ready()).toBe(false)
  expect(await status(await partner.sign({ jti: 'gone' }))).toBe(200)
})

test('a process that was paused asks at once, rather than refuse or trust its old list', async () => {
  const { authority, clock, guard, feed, send, status } = await withFeed()
  send([], { snapshot: true })
  await guard.ready()
  await expect.poll(() => feed.questions.at(-1), patiently).toMatchObject({ wait: '15' })
  clock.advance(600)
  const answer = status(await authority.sign({ jti: 'meanwhile' }))
  await expect.poll(() => feed.questions.at(-1), patiently).toMatchObject({ cursor: 'next', wait: '0' })
  send([{ id: 'meanwhile' }])
  expect(await answer).toBe(401)
})

test.each([
  ['still waits for its answer', false],
  ['finds an old answer', true],
])('a process that was frozen for seconds and %s asks before it accepts a token', async (_, wasAnswered) => {
  const { authority, guard, feed, send, status } = await withFeed()
  const token = await authority.sign({ jti: 'meanwhile' })
  send([], { snapshot: true })
  await guard.ready()
  await expect.poll(() => feed.questions.at(-1), patiently).toMatchObject({ wait: '15' })

  const realNow = Date.now
  const wallClock = vi.spyOn(Date, 'now').mockImplementation(() => realNow() + 5000)
  onTestFinished(() => wallClock.mockRestore())
  if (wasAnswered) {
    send()
    await expect.poll(() => feed.questions.length, patiently).toBe(3)
  }
  const answer = status(token)
  await expect.poll(() => feed.questions.at(-1), patiently).toMatchObject({ wait: '0' })
  send([{ id: 'meanwhile' }])
  expect(await answer).toBe(401)
})

test('a new snapshot replaces the list, but only once it is whole', async () => {
  const { authority, feed, send, status } = await withFeed()
  const token = await authority.sign({ sub: 'u1', uver: 1 })
  send([{ kind: 'user', id: 'u1', version: 2 }], { snapshot: true })
  expect(await status(token)).toBe(401)
  send([], { snapshot: true, cursor: 'half', more: true })
  await expect.poll(() => feed.questions.at(-1).cursor, patiently).toBe('half')
  expect(await status(token)).toBe(401)
  send([{ kind: 'of a later version', id: 'u1' }])
  await expect.poll(() => status(token), patiently).toBe(200)
})

test('an entry is forgotten after its time', async () => {
  const { authority, clock, send, status } = await withFeed()
  const token = await authority.sign({ jti: 'brief' })
  send([{ id: 'brief', exp: Math.floor(clock.now() / 1000) + 30 }], { snapshot: true })
  expect(await status(token)).toBe(401)
  clock.advance(61)
  send()
  await expect.poll(() => status(token), patiently).toBe(200)
})

test('an authority without a feed is named, with the way out, even to an app that does not listen', async () => {
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const authority = await startStandInAuthority()
  const options = { authority: authority.url, secret: 's', onFetch: undefined }
  const token = await authority.sign()
  const { status, lastReason } = guardedBy(bearer, options)
  expect(await status(token)).toBe(503)
  expect(lastReason()).toMatch(/has no feed of revocations.*"revocation: false"/)
  expect(warn.mock.calls).toEqual([[expect.stringContaining('has no feed')]])
  expect(await guardedBy(bearer, { ...options, revocation: false }).status(token)).toBe(200)
})

test('closing the guard ends its held request', async () => {
  const { guard, feed, send } = await withFeed()
  send([], { snapshot: true })
  await guard.ready()
  await expect.poll(() => feed.held, patiently).toBeDefined()
  await guard.close()
  await expect.poll(() => feed.held.destroyed, patiently).toBe(true)
})

test('a held request does not keep the process alive', async () => {
  const { authority, feed, send } = await withFeed()
  send([], { snapshot: true })
  const script = `
    import { bearer, createGuard } from 'postern/guard'
    const scheme = bearer({ authority: '${authority.url}', audience: 'products', secret: 's', timeoutMs: 60000 })
    console.log(await createGuard({ schemes: [scheme] }).ready())
    const busy = setInterval(() => {}, 1000)
    process.on('SIGUSR2', () => clearInterval(busy))`
  const child = start(process.execPath, ['--input-type=module', '-e', script], { cwd: projectRoot })
  await expect.poll(() => feed.questions.at(-1)?.wait, patiently).toBe('15')
  expect(await child.stop('SIGUSR2')).toMatchObject({ code: 0, stdout: 'true\n' })
})

test.each([
  [{ revocation: true }, '"revocation" must be false, or an object'],
  [{ revocation: { maxStale: 0 } }, '"maxStale" must be a whole number of seconds'],
  [{ revocation: { maxAge: 1 } }, '"maxAge" is not an option'],
  [{ revocation: {}, secret: undefined }, '"revocation" needs "secret"'],
  [{ clockTolerance: 301 }, 'a token would outlive its revocation'],
])('%j is an error at start-up', (options, message) => {
  const usual = { authority: 'https://id.example.com', audience: 'products', secret: 's' }
  expect(() => bearer({ ...usual, ...options })).toThrow(message)
})
