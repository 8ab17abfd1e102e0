import type { Settings } from '../config/settings.js'
import { Outage } from '../core/failure.js'
import { derive, isSecret, newSecret } from '../core/secrets.js'
import type { Feed } from '../provider/feed.js'
import { asText } from '../provider/signed-tokens.js'
import type { Tokens } from '../provider/tokens.js'
import { revise } from '../stores/revise.js'
import { createAnchors } from './anchors.js'
import { seal, unseal } from './seal.js'
import type { Identity, LiveSession, Session } from './session.js'

const TOUCH_EVERY_MS = 60_000

export type Sessions = ReturnType<typeof createSessions>

/** Keeps sessions in the store. Each is encrypted, and its key is a hash of its cookie. */
export function createSessions(settings: Settings, feed: Feed) {
  const { store, realm, clock, idleTimeout, sessionLifetime } = settings
  const anchors = createAnchors(settings)
  const handleOf = (id: string) => derive(id, 'handle')
  const keyOf = (handle: string) => `${realm}:session:${handle}`
  const timeLeft = ({ startedAt, seenAt }: Session) =>
    Math.min(startedAt + sessionLifetime * 1000, seenAt + idleTimeout * 1000) - clock()

  function open(sealed: string | undefined, id: string): Session | undefined {
    const text = unseal(sealed, id)
    const session: Session | undefined = text === undefined ? undefined : JSON.parse(text)
    return session && timeLeft(session) > 0 ? session : undefined
  }

  /**
   * Updates a session, unless it has ended or fails the condition. A late write therefore cannot undo a
   * sign-out.
   */
  async function update(
    id: string,
    changes: Partial<Session>,
    condition: (current: Session) => boolean = () => true,
  ): Promise<'updated' | 'skipped' | 'ended'> {
    let isLive = false
    const updated = await revise(store, keyOf(handleOf(id)), (sealed) => {
      const current = open(sealed, id)
      isLive = current !== undefined
      if (!current || !condition(current)) return undefined
      const next = { ...current, ...changes }
      return { text: seal(JSON.stringify(next), id), ttlMs: timeLeft(next), result: 'updated' as const }
    })
    return updated ?? (isLive ? 'skipped' : 'ended')
  }

  return {
    anchors,
    handleOf,
    update,
    end: (handle: string) => store.delete(keyOf(handle)),

    /** Always creates a new session id, which prevents session fixation. */
    async start(subject: string, identity: Identity, tokens: Tokens): Promise<string> {
      const sid = asText(identity.idClaims.sid)
      const [user, ofSid] = await Promise.all([
        anchors.hold('user', subject),
        sid === undefined ? undefined : anchors.hold('sid', sid),
      ])
      const now = clock()
      const session: Session = {
        ...identity,
        subject,
        sid,
        tokens,
        anchors: { user: user.value, sid: ofSid?.value },
        startedAt: now,
        seenAt: now,
        claimsReadAt: now,
        claimsVersion: user.version,
      }
      const id = newSecret()
      const write = { expected: undefined, ttlMs: timeLeft(session) }
      if (await store.set(keyOf(handleOf(id)), seal(JSON.stringify(session), id), write)) return id
      throw new Outage('the session store turned down a new session')
    },

    async find(id: string | undefined): Promise<LiveSession | undefined> {
      if (!isSecret(id)) return undefined
      const session = open(await store.get(keyOf(handleOf(id))), id)
      if (!session) return undefined
      const [user, ofSid] = await Promise.all([
        anchors.read('user', session.subject),
        session.sid === undefined ? undefined : anchors.read('sid', session.sid),
      ])
      if (user?.value === session.anchors.user && ofSid?.value === session.anchors.sid) {
        return {
          ...session,
          ...(await feed(session.subject, session.tokens)),
          id,
          wantedVersion: user.version,
        }
      }
      await store.delete(keyOf(handleOf(id)))
      return undefined
    },

    /** Extends the idle timeout. It does so only now and then, so that most requests write nothing. */
    async touch(session: LiveSession): Promise<void> {
      const pause = Math.min(TOUCH_EVERY_MS, (idleTimeout * 1000) / 10)
      const isDue = ({ seenAt }: Session) => clock() - seenAt >= pause
      if (isDue(session)) await update(session.id, { seenAt: clock() }, isDue)
    },
  }
}
