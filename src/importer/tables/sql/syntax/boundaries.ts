import type { Token } from '../text/lexer.js'
import { type Cursor, NotUnderstood, wordSet } from './cursor.js'
import type { Other } from './tree.js'

// SQL Server needs no semicolons, so there a statement ends where the next one starts.

export const starters =
  wordSet(`INSERT UPDATE DELETE MERGE TRUNCATE SELECT CREATE ALTER DROP DECLARE SET USE IF ELSE
  BEGIN END WHILE COMMIT ROLLBACK SAVE EXEC EXECUTE PRINT RAISERROR THROW RETURN GOTO BREAK CONTINUE GRANT REVOKE DENY
  DBCC BULK OPEN FETCH CLOSE DEALLOCATE WAITFOR`)

const otherVerbs =
  wordSet(`WITH REPLACE COPY LOAD LOCK UNLOCK COMMENT PRAGMA ANALYZE VACUUM RAISE PERFORM SAVEPOINT
  RELEASE FLUSH RESET REFRESH CLUSTER REINDEX CHECKPOINT ENABLE DISABLE SECURITY CHANGE SHOW START STOP NULL EXIT LEAVE
  PREPARE EXPLAIN BACKUP GET OPTIMIZE RECONFIGURE ATTACH CALL DO RENAME`)

export const isVerb = ({ key }: Token): boolean => starters.has(key) || otherVerbs.has(key)

export const needsNoSemicolons = ({ script }: Cursor): boolean =>
  script.dialect === 'sqlserver' || script.dialect === 'standard'

export const isTerminator = ({ kind, key }: Token): boolean =>
  key === ';' || kind === 'batch' || kind === 'command' || kind === 'end'

export const isLabel = (cursor: Cursor): boolean => cursor.token.kind === 'word' && cursor.peek(1).key === ':'

export function expectEnd(cursor: Cursor): void {
  const { token } = cursor
  if (isTerminator(token) || starters.has(token.key) || isLabel(cursor)) return
  throw new NotUnderstood()
}

const keyActions = wordSet('CASCADE SET NO RESTRICT CURRENT_TIMESTAMP STATISTICS')
const permissions = wordSet('GRANT REVOKE DENY')
const changes = wordSet('UPDATE DELETE MERGE TRUNCATE')
const beforeSubquery = wordSet('UNION ALL EXCEPT INTERSECT FOR AS')
const watchedSettings = wordSet('IDENTITY_INSERT IMPLICIT_TRANSACTIONS NOEXEC PARSEONLY ROWCOUNT')

/** Tells whether the next token starts a statement. Most keywords that can do so also occur inside of one. */
export function isAtNextStatement(cursor: Cursor): boolean {
  const { token, taken } = cursor
  if (isTerminator(token)) return true
  if (!needsNoSemicolons(cursor) || !starters.has(token.key)) return false
  const [first, previous] = [taken[0]?.key ?? '', taken.at(-1)?.key ?? '']
  if (first === 'MERGE') return false
  if (permissions.has(first)) return taken.some(({ key }) => key === 'TO' || key === 'FROM')
  switch (token.key) {
    case 'UPDATE':
    case 'DELETE':
      return !keyActions.has(cursor.peek(1).key) && !['FOR', 'KEY', 'DO'].includes(previous)
    case 'SET':
      // `ALTER DATABASE name SET ANSI_NULLS OFF` only sets a default, which every client program overrides.
      if (cursor.peek(1).key === 'ANSI_NULLS') return taken[1]?.key !== 'DATABASE' || taken.length > 3
      return cursor.peek(1).kind === 'variable' || watchedSettings.has(cursor.peek(1).key)
    case 'SELECT':
      return first !== 'INSERT' && !beforeSubquery.has(previous)
    case 'IF':
      return !(cursor.is('IF', 'EXISTS') || cursor.is('IF', 'NOT', 'EXISTS')) || isCondition(cursor)
    case 'INSERT':
      return previous !== 'BULK'
    case 'ROLLBACK':
      return previous !== 'WITH'
    default:
      return true
  }
}

const isCondition = (cursor: Cursor) => cursor.peek(2).key === '(' || cursor.peek(3).key === '('

/** Passes over the rest of a statement that is not followed. */
export function otherStatement(cursor: Cursor): Other {
  if (cursor.taken.length === 0) cursor.next()
  cursor.closeTo(0)
  const count = (word: string) => cursor.taken.filter(({ key }) => key === word).length
  let openCases = count('CASE') - count('END')
  // The statement that uses a common table expression belongs to it.
  let lacksVerb = cursor.taken[0]?.key === 'WITH'

  while (!isTerminator(cursor.token)) {
    const { key } = cursor.token
    if (lacksVerb) lacksVerb = !starters.has(key) || key === 'MERGE' || cursor.taken.at(-1)?.key === 'THEN'
    else if (openCases <= 0 && isAtNextStatement(cursor)) break
    openCases += key === 'CASE' ? 1 : key === 'END' ? -1 : 0
    cursor.skip()
    if (cursor.depth < 0) throw cursor.fault('has a ")" that closes nothing')
  }
  return { kind: 'other', effect: effectOf(cursor.taken), tokens: cursor.taken }
}

const definitions = wordSet('CREATE ALTER COMMENT GRANT REVOKE DENY')

function effectOf(tokens: readonly Token[]): Other['effect'] {
  const keys = tokens.map(({ key }) => key)
  const [first = ''] = keys
  const isPair = (one: string, other: string) => keys.some((key, at) => key === one && keys[at + 1] === other)
  // Where a semicolon is missing, a definition has swallowed the statement after it.
  if (definitions.has(first) && !keys.includes('RULE') && !keys.includes('TRIGGER')) {
    const isUpdate = keys.some((key, at) => key === 'UPDATE' && keys.slice(at + 2, at + 7).includes('SET'))
    if (isPair('DELETE', 'FROM') || (isUpdate && !isPair('ON', 'UPDATE'))) return 'changes'
    if (isPair('INSERT', 'INTO') || (first === 'CREATE' && keys.slice(1, 3).includes('TABLE'))) return 'adds'
  }
  if (definitions.has(first)) return 'none'

  if (
    keys.some(
      (key) => key === 'EXEC' || key === 'EXECUTE' || key === 'CALL' || (key === 'DO' && first === key),
    )
  ) {
    return 'anything'
  }
  const isChange = (key: string, at: number) =>
    key === 'REPLACE'
      ? keys[at + 1] !== '('
      : changes.has(key) && keys[at - 1] !== 'FOR' && keys[at + 1] !== 'STATISTICS'
  if (keys.some(isChange) || first === 'RENAME') return 'changes'
  if (first === 'COPY') return keys.includes('TO') ? 'none' : 'adds'
  return keys.includes('INSERT') || (keys.includes('INTO') && first !== 'FETCH') ? 'adds' : 'none'
}

export const mayChangeRows = (tokens: readonly Token[]): boolean =>
  tokens.some(({ text }) =>
    /\b(?:insert|update|delete|merge|truncate|exec|execute|call|perform)\b/i.test(text),
  )

/** Tells whether code that starts as a definition goes on to change rows. `ON DELETE CASCADE` does not. */
export const hidesChange = (code: string): boolean =>
  /\b(?:truncate|drop\s+table)\b|\b(?:delete|update)\s+(?!\s|(?:cascade|set|no|restrict)\b)/i.test(code)
