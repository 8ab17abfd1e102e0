import type { Sql } from '../engine/sql.js'

/** Whoever holds the claim on a submission is the one to handle it. */
export interface Claim {
  readonly id: string
  readonly expiresAt: number
}

export interface StoredSubmission extends Claim {
  readonly isFinished: boolean
  /** The sealed response, for as long as it may be given again. */
  readonly answer: string | undefined
  /** A sealed description of what the form did, if it did something. */
  readonly outcome: string | undefined
}

interface Result extends Pick<StoredSubmission, 'answer' | 'outcome' | 'expiresAt'> {
  readonly answerUntil: number
}

export const formSubmissions = ({ db, now, transaction }: Sql) => ({
  async find(id: string): Promise<StoredSubmission | undefined> {
    const row = await db
      .selectFrom('form_submissions')
      .selectAll()
      .where('id', '=', id)
      .where('expires_at', '>', now())
      .executeTakeFirst()
    if (!row) return undefined
    return {
      id,
      expiresAt: row.expires_at,
      isFinished: row.answer_until !== null,
      answer: (row.answer_until ?? 0) > now() ? (row.answer ?? undefined) : undefined,
      outcome: row.outcome ?? undefined,
    }
  },

  /** Returns false if any node holds a claim on this submission, or has finished it. */
  claim: ({ id, expiresAt }: Claim, browser: string): Promise<boolean> =>
    transaction(async ({ db }) => {
      const fresh = { browser, answer: null, answer_until: null, outcome: null, expires_at: expiresAt }
      const claimed = await db
        .insertInto('form_submissions')
        .values({ id, ...fresh })
        .onConflict((conflict) =>
          conflict.column('id').doUpdateSet(fresh).where('form_submissions.expires_at', '<=', now()),
        )
        .returning('id')
        .executeTakeFirst()
      return claimed !== undefined
    }),

  finish: (id: string, { answer, answerUntil, outcome, expiresAt }: Result): Promise<void> =>
    transaction(async ({ db }) => {
      await db
        .updateTable('form_submissions')
        .set({
          answer: answer ?? null,
          answer_until: answerUntil,
          outcome: outcome ?? null,
          expires_at: expiresAt,
        })
        .where('id', '=', id)
        .execute()
    }),

  /** Returns false if the claim was already released, or has passed to another request. */
  release: ({ id, expiresAt }: Claim): Promise<boolean> =>
    transaction(async ({ db }) => {
      const { numDeletedRows } = await db
        .deleteFrom('form_submissions')
        .where('id', '=', id)
        .where('expires_at', '=', expiresAt)
        .executeTakeFirstOrThrow()
      return numDeletedRows > 0
    }),

  async eraseAnswersOf(browser: string): Promise<void> {
    await db
      .updateTable('form_submissions')
      .set({ answer: null })
      .where('browser', '=', browser)
      .where('answer', 'is not', null)
      .execute()
  },
})

/** A row outlives its answer, which may hold a secret. Returns true if more may remain. */
export async function eraseOldAnswers({ db, now }: Sql, batch: number): Promise<boolean> {
  const old = db
    .selectFrom('form_submissions')
    .select('id')
    .where('answer', 'is not', null)
    .where('answer_until', '<', now())
    .limit(batch)
  const { numUpdatedRows } = await db
    .updateTable('form_submissions')
    .set({ answer: null })
    .where('id', 'in', old)
    .executeTakeFirstOrThrow()
  return numUpdatedRows >= batch
}
