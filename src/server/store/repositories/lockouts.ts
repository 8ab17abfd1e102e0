import type { Occurrence } from '../../core/audit-event.js'
import { hashOf } from '../../core/ids.js'
import type { Sql } from '../engine/sql.js'

export interface LockoutRule {
  readonly attempts: number
  readonly seconds: number
}

/** Failures are forgotten a day after the latest. */
const memory = 24 * 3600_000

const codePrefix = 'second factor of '

/** Wrong codes are counted apart from wrong passwords, so that no password, right or new, clears them. */
export const codeLockoutKey = (userId: string): string => codePrefix + userId

/** For names that are nobody's. */
export const nameLockoutKey = (group: string): string => ` ${group}`

/** A name that is nobody's gets an event too, so that its lockout takes as long. The name stays out of it. */
function eventAbout(key: string, verb: 'started' | 'lifted'): Occurrence {
  if (key.startsWith(' ')) return { type: 'lockout.unknown-name' }
  const [userId, of] = key.startsWith(codePrefix)
    ? [key.slice(codePrefix.length), 'second factor']
    : [key, 'password']
  return { type: `lockout.${verb}`, userId, details: { of } }
}

const hashed = (key: string) => hashOf(key, 'lockout')

/** Undefined during a lockout. Otherwise `locked_until` is set if this failure has started one. */
function countFailure({ db, now }: Sql, key: string, { attempts, seconds }: LockoutRule) {
  const lockUntil = now() + seconds * 1000
  const expires_at = lockUntil + memory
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
 * Counts failures against a key: a user's id, or for a name that is nobody's its group, so that a failure costs
 * the same write whether or not the account exists.
 */
export const lockouts = ({ db, now, transaction }: Sql) => {
  return {
    /** False during a lockout, which a failure does not prolong. */
    recordFailure: (key: string, rule: LockoutRule): Promise<boolean> =>
      transaction(async (transaction) => {
        const counted = await countFailure(transaction, key, rule)
        if (counted?.locked_until) transaction.record(eventAbout(key, 'started'))
        return counted !== undefined
      }),

    /**
     * Counts a guess as wrong before `isRight` looks at it, so that guesses sent in parallel wait for each other
     * and get no more tries. Belongs in a transaction, which `isRight` must use too.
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

    /** Forgets the failures, or is false during a lockout. A write, so that it cannot overtake the failures before it. */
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

    /** For a lockout that was decided elsewhere. */
    async impose(key: string, until: number): Promise<void> {
      const terms = { failures: 0, locked_until: until, expires_at: until + memory }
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
