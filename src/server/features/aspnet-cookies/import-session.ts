import { multiFactorAcr } from '../../../wire/challenges/step-up.js'
import { namesServerRole } from '../../config/rules/admin-role.js'
import { checkSignIn } from '../../identity/requirements/index.js'
import type { Services } from '../../identity/services.js'
import { activeUntil, appRememberedUntil, newSessionExpiry } from '../../identity/sessions/lifetimes.js'
import { signInNow } from '../../identity/sessions/sessions.js'
import { findUserById } from '../../identity/users/directory.js'
import type { Authentication, Device, OpenedSession } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'
import type { OldSignIn } from './old-sign-in.js'
import { type Refusal, whyVoid } from './void-sign-in.js'

/** With both, the session has expired from the start: it signs nobody in, and is kept so that a sign-out reaches its apps. */
export interface Outcome {
  readonly session?: OpenedSession | undefined
  readonly refusal?: Refusal | undefined
}

/** Tabs that open together all bring the old cookie. For this long, each of them gets the one session that it made. */
const graceMs = 60_000

/** Makes the session that an old sign-in stands for, under its old id and with its old clients. That happens once. */
export async function importSession(services: Services, old: OldSignIn, device: Device): Promise<Outcome> {
  const { store, vault, clock } = services
  const user = await findUserById(services, old.userId)
  if (!user) return { refusal: { reason: 'its user is not here' } }
  const voided = await whyVoid(services, old, user)
  if (voided) return { refusal: voided }

  const authentication = authenticationOf(services, old, user)
  const unmet = await whyUnmet(services, user, authentication)
  // Every node derives the same secret from the same cookie, so a second tab can be given it though it is not stored.
  const secret = vault.mac('aspnet-session', old.digest)

  const first = await store.transaction<Outcome | undefined>(async (records) => {
    const { factors, aspNetSessions, sessions, audit } = records
    // A user who signs out their other devices takes this lock too, and so either stops this session or finds it.
    await factors.lock(user.id)
    if (await aspNetSessions.haveAllEnded(user.id))
      return { refusal: { reason: 'the user has been signed out everywhere', isFinal: true } }
    const spent = await aspNetSessions.spend(old.sessionId)
    if (!spent) return undefined

    const refusal = spent.hasEnded ? { reason: 'its session has been signed out', isFinal: true } : unmet
    const expiresAt = refusal ? 0 : Math.min(old.expiresAt, newSessionExpiry(services, old.isPersistent))
    const { sessionId: id, clientIds } = old
    const session = {
      id,
      secret,
      authentication,
      device,
      expiresAt,
      activeUntil: activeUntil(services, expiresAt),
    }
    const keptUntil = Math.max(expiresAt, clientIds.length > 0 ? appRememberedUntil(services) : 0)
    if (!(await sessions.adopt({ ...session, clientIds, keptUntil }))) return undefined
    if (!refusal) {
      const details = { idp: old.idp, amr: old.amr, clientIds }
      await audit.record({ type: 'session.imported', userId: user.id, target: id, details })
    }
    return { session, refusal }
  })
  if (first) return first

  const made = await store.sessions.findKeptBySecret(secret)
  const reason = 'its session has been used before'
  if (!made || clock() - made.authentication.time > graceMs) return { refusal: { reason, isFinal: true } }
  return { session: { ...made, secret }, refusal: made.expiresAt > clock() ? undefined : { reason } }
}

function authenticationOf(
  services: Services,
  { idp, amr, acr, provedAt }: OldSignIn,
  user: User,
): Authentication {
  const now = signInNow(services, user, idp, amr)
  return {
    ...now,
    provedAt: Math.min(provedAt, now.time),
    acr: acr ?? (amr.includes('mfa') ? multiFactorAcr : undefined),
    fromAspNetCookie: true,
  }
}

async function whyUnmet(
  services: Services,
  user: User,
  authentication: Authentication,
): Promise<Refusal | undefined> {
  // Whoever has the key ring can write a cookie for anyone.
  if (namesServerRole(user.roles)) return { reason: 'an admin or a support user must sign in again' }
  const verdict = await checkSignIn(services, { way: 'aspnet_cookie', user, authentication })
  return verdict.outcome === 'met' ? undefined : { reason: verdict.reason }
}
