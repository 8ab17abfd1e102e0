import type { Principal } from '../../policy/index.js'
import type { Settings } from '../config/settings.js'
import type { GrantLists, HeldGrant } from './grant-lists.js'
import type { Renewals } from './resume.js'
import type { LiveSession } from './session.js'
import type { Sessions } from './sessions.js'

/** What a request brings: its session cookie, and the organization that it names. */
export interface SessionRequest {
  readonly cookie: string | undefined
  readonly organization: string | undefined
}

export interface Caller {
  readonly principal: Principal
  /** The session that vouches for the principal. Its tokens may be another organization's, so never send them. */
  readonly sessionId: string
  readonly subject: string
}

/** Finds what a browser's cookie opens. That is one session, or with organizations one for each grant. */
export function createBrowserSessions(
  settings: Settings,
  sessions: Sessions,
  lists: GrantLists,
  { resume }: Renewals,
) {
  async function heldBy(cookie: string | undefined): Promise<readonly HeldGrant[]> {
    if (cookie === undefined) return []
    if (!settings.organizations) return [{ id: cookie }]
    const list = await lists.read(cookie)
    if (list) return list.grants
    // A session from before the app had organizations goes on as the grant without one.
    const earlier = await sessions.find(cookie)
    return earlier && (earlier.userinfo.org_id ?? earlier.idClaims.org_id) === undefined
      ? [{ id: cookie }]
      : []
  }

  /** Gives the session of exactly the organization that is named, and renews it if that is due. */
  async function sessionFor({ cookie, organization }: SessionRequest): Promise<LiveSession | undefined> {
    if (!settings.organizations) return resume(cookie)
    const currentId = async () =>
      (await heldBy(cookie)).find((grant) => grant.organization === organization)?.id
    const id = await currentId()
    const session = await resume(id)
    if (session || id === undefined) return session
    // Another tab may have replaced the grant between the two reads.
    const newer = await currentId()
    return newer === id ? undefined : resume(newer)
  }

  /** A request that names no organization gets the user without one, even if the session holds only one. */
  async function callerFor(request: SessionRequest): Promise<Caller | undefined> {
    const own = await sessionFor(request)
    if (own) return { principal: own.principal, sessionId: own.id, subject: own.subject }
    if (!settings.organizations || request.organization !== undefined) return undefined
    // The newest grant comes first, because it knows of a step-up.
    for (const { id } of (await heldBy(request.cookie)).toReversed()) {
      const other = await resume(id)
      if (other?.personalPrincipal)
        return { principal: other.personalPrincipal, sessionId: id, subject: other.subject }
    }
    return undefined
  }

  const liveAmong = async (grants: readonly HeldGrant[]) =>
    (await Promise.all(grants.map(({ id }) => sessions.find(id)))).filter((session) => session !== undefined)

  const endAll = (grants: readonly HeldGrant[]) =>
    Promise.all(grants.map(({ id }) => sessions.end(sessions.handleOf(id))))

  async function endLive(grants: readonly HeldGrant[]): Promise<LiveSession[]> {
    const live = await liveAmong(grants)
    await endAll(live)
    return live
  }

  return {
    sessionFor,
    callerFor,
    liveAmong,
    endAll,
    isSignedIn: async (cookie: string | undefined) => (await liveAmong(await heldBy(cookie))).length > 0,

    /** Whether the browser has not signed out of the app, so that it may well get a missing grant silently. */
    keepsGrants: async (cookie: string | undefined) =>
      settings.organizations !== undefined && (await heldBy(cookie)).length > 0,

    /** Ends all that the cookie opens, and returns it. */
    async signOut(cookie: string | undefined): Promise<LiveSession[]> {
      if (cookie === undefined) return []
      // The list goes last, so that a second try still finds the grants after the store has failed.
      const ended = await endLive([
        { id: cookie },
        ...((settings.organizations && (await lists.read(cookie))?.grants) ?? []),
      ])
      return settings.organizations ? [...ended, ...(await endLive(await lists.close(cookie)))] : ended
    },
  }
}
