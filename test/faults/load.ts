import { setTimeout as delay } from 'node:timers/promises'
import { expect, onTestFinished, vi } from 'vitest'
import { basic, post, redeem, refresh, signIn } from '../support/oauth.js'
import { userAgent } from '../support/user-agent.js'
import { checkLedger, newGrant } from './ledger.js'

const visitors = 3
const mostJourneysEach = 2000
const journeysPerSession = 6
const pauseMs = 20

/** What follows a sign-in. Visitors take these in turn, so that a fault finds grants in every state. */
const journeys = [
  ['redemption', 'revocation of the grant'],
  ['redemption', 'refresh', 'refresh'],
  [],
  ['redemption', 'refresh', 'revocation of the access token'],
  ['redemption'],
]

const failure = (status, what) => Object.assign(new Error(`${what}: status ${status}`), { status })

async function revoke(site, grant, kind) {
  const { status } = await post(site, '/connect/revocation', { token: grant.tokens[kind] }, basic('web'))
  if (status !== 200) throw failure(status, 'revocation')
  grant.revoked = kind
}

const steps = {
  async redemption(site, grant) {
    grant.tokens = await redeem(site, grant.signedIn)
  },
  async refresh(site, grant) {
    const spent = grant.tokens
    grant.tokens = await refresh(site, spent)
    grant.spentTokens.unshift(spent)
  },
  'revocation of the grant': (site, grant) => revoke(site, grant, 'refresh_token'),
  'revocation of the access token': (site, grant) => revoke(site, grant, 'access_token'),
}

/** `fetch` has no status to give when the server dies under it. */
const isCutOff = (error) =>
  error instanceof TypeError && ['fetch failed', 'terminated'].includes(error.message)

/**
 * A few visitors who sign in, redeem, refresh and revoke until `stop`, and note each write that is acknowledged.
 * Between journeys they try a revoked grant. `tolerates` lists how a request may fail: 503, or 'cut off'.
 * `onTokens` is given each new access token.
 */
export function startLoad(site, { tolerates = [], onTokens = async (_tokens) => {} } = {}) {
  expect(new URL(site.url).hostname).toBe('127.0.0.1')
  const ledger = { sessions: [], grants: [] }
  const counts = { acknowledged: 0, failed: 0 }
  const surprises = []
  let isStopping = false

  function noteFailure(error) {
    counts.failed++
    if (!tolerates.includes(isCutOff(error) ? 'cut off' : error.status)) surprises.push(error)
  }

  async function travel(browser, journey) {
    const signedIn = await signIn(site, 'ada', {}, browser)
    // RFC 6749 §4.1.2.1: how a redirect says 503.
    if (signedIn.error === 'temporarily_unavailable') throw failure(503, 'authorize')
    if (!signedIn.code)
      throw failure(signedIn.page.status, `sign-in at ${signedIn.page.location ?? signedIn.page.url}`)
    if (!ledger.sessions.includes(browser)) ledger.sessions.push(browser)
    const grant = newGrant(signedIn)
    ledger.grants.push(grant)
    counts.acknowledged++

    for (const step of journey) {
      grant.inDoubt = step
      await steps[step](site, grant)
      grant.inDoubt = undefined
      grant.writes++
      counts.acknowledged++
      if (!grant.revoked) await onTokens(grant.tokens)
    }
  }

  async function trespass() {
    const ended = ledger.grants.findLast(({ revoked }) => revoked === 'refresh_token')
    if (!ended) return
    await refresh(site, ended.tokens).then(
      () => surprises.push(new Error('a revoked grant gave tokens')),
      (error) => error.error === 'invalid_grant' || noteFailure(error),
    )
  }

  async function visit(_, visitor) {
    let browser = userAgent(site)
    for (let turn = 1; turn <= mostJourneysEach && !isStopping; turn++) {
      await travel(browser, journeys[(visitor + turn) % journeys.length]).catch(noteFailure)
      await trespass()
      if (turn % journeysPerSession === 0 && ledger.sessions.includes(browser)) browser = userAgent(site)
      await delay(pauseMs)
    }
  }

  const visits = Promise.all(Array.from({ length: visitors }, visit))
  async function stop() {
    isStopping = true
    await visits
  }
  onTestFinished(stop)

  async function untilMore(kind, more) {
    const goal = counts[kind] + more
    const isReached = () => counts[kind] >= goal || surprises.length > 0
    await vi.waitUntil(isReached, { timeout: 60_000, interval: 2 })
    expect(surprises).toEqual([])
  }

  return {
    counts,
    stop,
    /** Each waits for that many more. */
    writes: (more) => untilMore('acknowledged', more),
    failures: (more) => untilMore('failed', more),
    /** Stops, and gives the number of acknowledged writes, all of which have held. */
    async check() {
      await stop()
      expect(surprises).toEqual([])
      return checkLedger(site, ledger)
    },
  }
}

/** Checks a load, and prints its counts beside the test. */
export async function checkAndReport(load) {
  const checked = await load.check()
  console.info(`${checked} writes checked, ${load.counts.failed} requests failed`)
}
