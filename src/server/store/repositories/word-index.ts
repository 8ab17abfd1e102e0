import { type RawBuilder, sql } from 'kysely'
import { type Searchable, type SearchTerms, searchableOf, searchTermsOf } from '../../core/search-words.js'
import { batchSize, inBatches } from '../engine/batches.js'
import { insertAll } from '../engine/bulk.js'
import { type Named, searchableUser } from '../engine/searchable-user.js'
import type { Sql } from '../engine/sql.js'
import { renameMember } from './organizations/memberships.js'

// The indexes of users and of invitations have a row for each word. Each row repeats its owner's whole search text,
// so that a search for several words can test the others without leaving the index.

type WordTable = 'user_words' | 'invitation_words'
type Reader = Pick<Sql, 'db' | 'dialect'>

const rowsOf = (id: string, { text, words }: Searchable) => words.map((word) => ({ word, id, text }))

/** Call this in the transaction that adds, changes or deletes a user. */
export async function reindexUser(transaction: Sql, before: Named | undefined, after?: Named): Promise<void> {
  const [old, current] = [before, after].map((user) => user && searchableUser(user))
  if (old?.text === current?.text) return
  // The rows are found by their words, because a second index, by id, would double the work of an import.
  if (before && old && old.words.length > 0)
    await transaction.db
      .deleteFrom('user_words')
      .where('word', 'in', old.words)
      .where('id', '=', before.id)
      .execute()
  if (before && after) await renameMember(transaction, after)
  if (after && current) await insertAll(transaction, 'user_words', rowsOf(after.id, current), replacing)
}

const replacing = 'on conflict (word, id) do update set text = excluded.text'

export const indexInvitation = (transaction: Sql, hash: string, email: string): Promise<void> =>
  insertAll(transaction, 'invitation_words', rowsOf(hash, searchableOf([email])))

const createStage = sql`create temp table if not exists staged_user_words (id text, text text, words text)`

/**
 * Indexes many new users, once `finishIndexing` has run in the same transaction. Words come in no order, and would
 * make SQLite rewrite a page for each. So they wait in a temporary table, and are then inserted in order.
 */
export async function indexInBulk(transaction: Sql, users: readonly Named[]): Promise<void> {
  const entries = users.map((user) => ({ id: user.id, ...searchableUser(user) }))
  if (transaction.dialect === 'postgres')
    return insertAll(
      transaction,
      'user_words',
      entries.flatMap((entry) => rowsOf(entry.id, entry)),
      replacing,
    )

  await createStage.execute(transaction.db)
  const staged = entries.map(({ id, text, words }) => ({ id, text, words: JSON.stringify(words) }))
  await insertAll(transaction, 'staged_user_words', staged)
}

export async function finishIndexing({ db, dialect }: Sql): Promise<void> {
  if (dialect === 'postgres') return
  await createStage.execute(db)
  await sql`insert or replace into user_words (word, id, text)
    select word.value, staged.id, staged.text from staged_user_words staged, json_each(staged.words) word
    order by 1, 2`.execute(db)
  await sql`drop table staged_user_words`.execute(db)
}

/** Fills both indexes from the rows that are already stored. */
export async function indexAllWords(transaction: Sql): Promise<void> {
  const { db } = transaction
  const usersAfter = (id: string) =>
    db
      .selectFrom('users')
      .select(['id', 'username', 'email', 'claims', 'from_providers'])
      .where('id', '>', id)
      .orderBy('id')
      .limit(batchSize)
      .execute()
  for (let rows = await usersAfter(''); rows.length > 0; rows = await usersAfter(rows.at(-1)?.id ?? '')) {
    const users = rows.map(({ id, username, email, claims, from_providers }) => ({
      id,
      username,
      email: email ?? undefined,
      claims: JSON.parse(claims),
      fromProviders: JSON.parse(from_providers),
    }))
    await indexInBulk(transaction, users)
  }
  await finishIndexing(transaction)

  const invitations = inBatches<{ hash: string; terms: string }>((last) =>
    db
      .selectFrom('links')
      .select(['hash', 'terms'])
      .where('purpose', '=', 'invitation')
      .where('hash', '>', last?.hash ?? '')
      .orderBy('hash')
      .limit(batchSize)
      .execute(),
  )
  for await (const { hash, terms } of invitations)
    await indexInvitation(transaction, hash, JSON.parse(terms).email)
}

/** A match is a position in the index. */
export interface WordMatch {
  readonly key: string
  readonly id: string
  /** Which of the typed words the index was entered by. Later pages must enter by the same one. */
  readonly entry: number
}

interface WordSearch {
  readonly typed: string
  /** A further condition on `words.id`. It is tested last. */
  readonly where: RawBuilder<boolean>
  readonly after?: WordMatch | undefined
  readonly limit: number
}

export const highestCharacter = '\u{10FFFF}'

/** A word with more rows than this is common, and it does not pay to count on. */
const mostCounted = 300

const lastFor = ({ word, isWhole }: SearchTerms['words'][number]) =>
  isWhole ? word : word + highestCharacter

/** Returns the place of the word with the fewest rows. Among common words, the first one wins. */
async function rarest({ db }: Reader, table: WordTable, words: SearchTerms['words']): Promise<number> {
  if (words.length < 2) return 0
  const counts = words.map(
    (each, place) => sql`select ${sql.lit(place)} as place, count(*) as found from (
      select 1 from ${sql.table(table)} where word between ${each.word} and ${lastFor(each)}
      order by word limit ${sql.lit(mostCounted)}) as counted`,
  )
  const query = sql<{ place: number }>`${sql.join(counts, sql` union all `)} order by found, place limit 1`
  return (await query.execute(db)).rows[0]?.place ?? 0
}

/** Walks the rows of the rarest typed word, and stops when the page is full. Each owner is found once. */
export async function findByWords(
  reader: Reader,
  table: WordTable,
  search: WordSearch,
): Promise<WordMatch[]> {
  const { typed, where, after, limit } = search
  const { words, phrases } = searchTermsOf(typed)
  const entry = after?.entry ?? (await rarest(reader, table, words))
  const chosen = words[entry]
  if (!chosen) return []

  const find = sql.raw(reader.dialect === 'postgres' ? 'strpos' : 'instr')
  const conditions = phrases.map((phrase) => sql`${find}(text, ${phrase}) > 0`)
  // Several of one owner's words may start alike. Only the row of the first one counts.
  if (!chosen.isWhole)
    conditions.push(sql`${find}(text, ${` ${chosen.word}`}) = ${find}(text, ' ' || word || ' ')`)

  const { key = chosen.word, id = '' } = after ?? {}
  const { rows } = await sql<{
    key: string
    id: string
  }>`select word as key, id from ${sql.table(table)} as words
    where (word, id) > (${key}, ${id}) and word <= ${lastFor(chosen)} and ${sql.join(conditions, sql` and `)} and ${where}
    order by word, id limit ${limit}`.execute(reader.db)
  return rows.map((row) => ({ ...row, entry }))
}
