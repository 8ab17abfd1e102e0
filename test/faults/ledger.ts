import { expect } from 'vitest'
import { isSignedIn } from '../server/features/registration/visitors.js'
import { patiently } from '../support/administer.js'
import { redeem, refresh, userinfo } from '../support/oauth.js'

/**
 * What the server has acknowledged about one grant. `inDoubt` names a write that got no answer, or a 503, and so
 * may or may not have happened.
 */
export const newGrant = (signedIn) => ({
  signedIn,
  writes: 1,
  tokens: undefined,
  spentTokens: [],
  revoked: undefined,
  inDoubt: undefined,
})

const invalidGrant = { status: 400, error: 'invalid_grant' }
const refused = (attempt, what) => expect(attempt, what).rejects.toMatchObject(invalidGrant)

async function worksOnceAtMost(use, what) {
  await use().catch((error) => expect(error, what).toMatchObject(invalidGrant))
  await refused(use(), what)
}

/** Another node hears of a revocation a moment later. */
const accessHasEnded = (site, tokens) =>
  expect.poll(async () => (await userinfo(site, tokens)).status, patiently).toBe(401)

async function checkGrant(site, { signedIn, tokens, spentTokens, revoked, inDoubt }) {
  if (inDoubt === 'redemption') return worksOnceAtMost(() => redeem(site, signedIn), 'a code in doubt')
  if (!tokens) {
    await redeem(site, signedIn)
    return refused(redeem(site, signedIn), 'a code, the second time')
  }

  if (revoked) await accessHasEnded(site, tokens)
  else if (!inDoubt) expect((await userinfo(site, tokens)).status, 'an access token').toBe(200)

  if (revoked === 'refresh_token') await refused(refresh(site, tokens), 'a revoked refresh token')
  else if (inDoubt) await worksOnceAtMost(() => refresh(site, tokens), 'a refresh token in doubt')
  else await refresh(site, tokens)

  // Last, since a replay ends the grant.
  for (const spent of spentTokens) await refused(refresh(site, spent), 'a spent refresh token')
  await refused(redeem(site, signedIn), 'a spent code')
}

/** Holds the server to all that it acknowledged, which uses the grants up. Gives the number of writes checked. */
export async function checkLedger(site, { sessions, grants }) {
  for (const browser of sessions) expect(await isSignedIn(browser), 'a session').toBe(true)
  for (const grant of grants) await checkGrant(site, grant)
  return grants.reduce((sum, { writes }) => sum + writes, sessions.length)
}
