import type { RequestHead } from '../http/caller.js'
import type { LoginState } from '../http/login-state.js'
import type { HeldGrant, SignIn } from '../sessions/grant-lists.js'
import { REPEAT_MS } from '../sessions/landings.js'
import type { LoginContext } from './parts.js'

/** Past this many, the grant that was used least recently goes. A page of its organization gets a new one. */
const MOST_GRANTS = 20

/**
 * Puts a new grant into the browser's session, and returns the session's cookie. The cookie stays while the sign-in at
 * the provider is the same, because other tabs are using it. Otherwise it changes, which prevents session fixation.
 */
export async function joinSession(
  request: RequestHead,
  loginState: LoginState,
  signIn: SignIn,
  grant: HeldGrant,
  context: LoginContext,
): Promise<string> {
  const { cookies, loginStates, grantLists, browsers, once } = context
  const held = cookies.sessionId(request)
  const list = await grantLists.read(held)
  const isSameUser = list !== undefined && list.subject === signIn.subject && list.sid === signIn.sid
  // A second factor leaves `auth_time` as it was, and whoever copied the cookie before must not gain by it.
  const isStronger = signIn.acr !== undefined && signIn.acr !== list?.acr
  const isSameSignIn =
    isSameUser && signIn.authTime <= list.authTime && !isStronger && (await browsers.isSignedIn(held))
  if (held && isSameSignIn && (await addGrant(held, grant, context))) return held

  // Tabs that finish at the same time must get the same cookie, or the browser would keep only one's grant.
  const { verifier } = loginStates.oldest(request) ?? loginState
  const name = JSON.stringify([signIn.subject, signIn.sid, held])
  const shared = await once({ secret: verifier, name, lifetimeMs: REPEAT_MS }, async () => {
    if (isSameUser) return grantLists.create({ ...signIn, grants: await grantLists.close(held) })
    await browsers.signOut(held)
    return grantLists.create({ ...signIn, grants: [] })
  })
  // The user may have signed out of the shared session since.
  return (await addGrant(shared, grant, context)) ? shared : grantLists.create({ ...signIn, grants: [grant] })
}

/** The grant replaces its organization's earlier one. It returns false if the session has ended. */
async function addGrant(
  cookie: string,
  grant: HeldGrant,
  { grantLists, browsers }: LoginContext,
): Promise<boolean> {
  const known = (await grantLists.read(cookie))?.grants ?? []
  const live = known.length < MOST_GRANTS ? [] : await browsers.liveAmong(known)
  const usedAt = new Map([
    ...known.map(({ id }) => [id, 0] as const),
    ...live.map(({ id, seenAt }) => [id, seenAt] as const),
  ])
  // A grant that is not known here has only just been added.
  const lastUse = ({ id }: HeldGrant) => usedAt.get(id) ?? Number.MAX_SAFE_INTEGER

  const dropped = await grantLists.change(cookie, (grants) => {
    const others = grants.filter(({ organization }) => organization !== grant.organization)
    return [...others.sort((one, other) => lastUse(one) - lastUse(other)), grant].slice(-MOST_GRANTS)
  })
  if (dropped) await browsers.endAll(dropped)
  return dropped !== undefined
}
