import type { Occurrence } from '../../core/audit-event.js'
import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

export interface LockoutRule {
  readonly attempts: number
  readonly seconds: number
}

/** Failures are forgotten a day after the latest one. */
const retention = 24 * 3600_000

const codePrefix = 'second factor of '

/** Wrong codes are counted apart from wrong passwords, so that a correct or a new password cannot clear them. */
export const codeLockoutKey = (userId: string): string => codePrefix + userId

/** Returns the key for a group of names that belong to no account. */
export const nameLockoutKey = (group: string): string => ` ${group}`

/** An unknown name gets an event too, so that its lockout takes the same time. The event omits the name. */
function eventAbout(key: string, verb: 'started' | 'lifted'): Occurrence {
  if (key.startsWith(' ')) return { type: 'lockout.unknown-name' }
  const [userId, of] = key.startsWith(codePrefix)
    ? [key.slice(codePrefix.length), 'second factor']
    : [key, 'password']
  return { type: `lockout.${verb}`, userId, details: { of } }
}

const hashed = (key: string) => hashOf(key, 'lockout')

/** Returns undefined during a lockout. Otherwise `locked_until` is set if this failure started one. */
function countFailure({ db, now }: Sql, key: string, { attempts, seconds }: LockoutRule) {
  const lockUntil = now() + seconds * 1000
  const expires_at = lockUntil + retention
  return db
    .insertInto('lockouts')
    .values({
      hash: hashed(key),
      failures: attempts > 1 ? 1 : 0,
      locked_until: attempts > 1 ? 0 : lockUntil,
      expires_at,
    })
    .onConflict((conflict) =>
      conflict
        .column('hash')
        .doUpdateSet((eb) => {
          const onLastAttempt = eb.case().when('lockouts.failures', '>=', attempts - 1)
          return {
            failures: onLastAttempt
              .then(0)
              .else(eb('lockouts.failures', '+', 1))
              .end(),
            locked_until: onLastAttempt
              .then(eb.cast<number>(eb.val(lockUntil), 'bigint'))
              .else(0)
              .end(),
            expires_at,
          }
        })
        .where('lockouts.locked_until', '<=', now()),
    )
    .returning('locked_until')
    .executeTakeFirst()
}

/**
 * Counts failures by key. The key is a user's id, or the group of an unknown name, so that a failure costs the
 * same write whether or not the account exists.
 */
export const lockouts = ({ db, now, transaction }: Sql) => {
  return {
    /** Returns false during a lockout. A failure does not extend the lockout. */
    recordFailure: (key: string, rule: LockoutRule): Promise<boolean> =>
      transaction(async (transaction) => {
        const counted = await countFailure(transaction, key, rule)
        if (counted?.locked_until) transaction.record(eventAbout(key, 'started'))
        return counted !== undefined
      }),

    /**
     * Counts a guess as wrong before `isRight` checks it, so that parallel guesses wait for each other and gain no
     * extra tries. It must run in a transaction, which `isRight` must use too.
     */
    attempt: (key: string, rule: LockoutRule, isRight: () => Promise<boolean>) =>
      transaction(async (transaction) => {
        const counted = await countFailure(transaction, key, rule)
        if (!counted) return 'locked out'
        if (await isRight()) {
          await transaction.db.deleteFrom('lockouts').where('hash', '=', hashed(key)).execute()
          return 'right'
        }
        if (counted.locked_until) transaction.record(eventAbout(key, 'started'))
        return 'wrong'
      }),

    /** Resets the count, and returns false during a lockout. It writes, so it cannot overtake earlier failures. */
    async recordSuccess(key: string): Promise<boolean> {
      const row = await db
        .updateTable('lockouts')
        .set({ failures: 0 })
        .where('hash', '=', hashed(key))
        .returning('locked_until')
        .executeTakeFirst()
      return !row || row.locked_until <= now()
    },

    async lockedUntil(key: string): Promise<number | undefined> {
      const query = db
        .selectFrom('lockouts')
        .select('locked_until')
        .where('hash', '=', hashed(key))
        .where('locked_until', '>', now())
      return (await query.executeTakeFirst())?.locked_until
    },

    /** Stores a lockout that was decided elsewhere, such as an imported one. */
    async lockUntil(key: string, until: number): Promise<void> {
      const terms = { failures: 0, locked_until: until, expires_at: until + retention }
      await db
        .insertInto('lockouts')
        .values({ hash: hashed(key), ...terms })
        .onConflict((conflict) => conflict.column('hash').doUpdateSet(terms))
        .execute()
    },

    lift: (key: string): Promise<void> =>
      transaction(async ({ db, record }) => {
        const row = await db
          .deleteFrom('lockouts')
          .where('hash', '=', hashed(key))
          .returning('locked_until')
          .executeTakeFirst()
        if (row && row.locked_until > now()) record(eventAbout(key, 'lifted'))
      }),
  }
}
