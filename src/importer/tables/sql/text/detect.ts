/** `standard` is a script that shows no mark of any one database. */
export type Dialect = 'sqlserver' | 'postgres' | 'mysql' | 'sqlite' | 'standard'

/** A line that a dump tool wrote to its error stream, or the fence around pasted text. */
export const strayLine =
  /(?:mysqldump|mariadb-dump|pg_dump)(?:\.exe)?: |Warning: |Enter password: |```\w*(?![^\r\n])/

const preamble = new RegExp(
  String.raw`[\s;\u200b\ufeff]+|(?:--|#|${strayLine.source}).*|/\*[^]*?(?:\*/|$)`,
  'y',
)

const name = String.raw`(?:[\p{L}_#@][\p{L}\p{N}_$#]*|\[[^\]\n]+\]|"[^"\n]+"|\x60[^\x60\n]+\x60)`
const path = String.raw`${name}(?:\.+${name}){0,3}`
const firstStatement = new RegExp(
  `^(?:${[
    String.raw`(?:insert|replace|merge)\s+(?:into|ignore|or)\b`,
    String.raw`(?:insert|merge|copy)\s*${path}\s*(?:\(|values\b|select\b|from\b|as\b|using\b)`,
    String.raw`(?:create|alter|drop)\s+(?:or|table|database|schema|unique|index|view|proc|procedure|function|trigger|sequence|extension|type|role|user|login|temp|temporary)\b`,
    String.raw`update\s+${path}\s+(?:\w+\s+)?set\b|delete\s+(?:from\b|${path}\s+(?:where|from)\b)|truncate\s+table\b`,
    String.raw`use\s*${name}[ \t]*(?:;|--|[\r\n]|go\b)|(?:declare|set|select)\s+@|select\s+pg_catalog\.`,
    String.raw`set\s+(?:names\b|[\w.]+\s*=|[\w, ]+\s(?:on|off|to)\b|identity_insert\b|(?:session|transaction|dateformat)\s)`,
    String.raw`if\s*\(*\s*(?:not\b|exists\s*\(|\w+\s*\(|@|select\b)|begin(?:\s*;|\s+(?:tran|transaction|try)\b|[ \t]*[\r\n])`,
    String.raw`start\s+transaction\b|lock\s+tables\b|pragma\s+\w+\s*[=;(]|do\s+\$|print\s*\(?\s*N?'|exec(?:ute)?\s*(?:\(|${path}\s+[@N'])`,
    String.raw`go[ \t]*[\r\n]|delimiter\s+[$/;|]|\\(?:restrict|connect|c|set)\s|:(?:setvar|r|on)\s`,
  ].join('|')})`,
  'iu',
)

const dumpHeader = /^-- (?:MySQL dump|MariaDB dump|PostgreSQL database (?:cluster )?dump)/m

/** Tells from the first characters of a file whether it is a SQL script. */
export function isSqlScript(head: string, file = ''): boolean {
  let start = 0
  for (preamble.lastIndex = 0; preamble.test(head); ) start = preamble.lastIndex
  const code = head.slice(start, start + 2000)
  // The name decides only for a script of comments or queries, in which nothing else shows what it is.
  if (/\.sql$/i.test(file) && head.trim() && /^(?:$|[a-z]+\s)/i.test(code) && !/^\w+\t/.test(code))
    return true
  return firstStatement.test(code) || dumpHeader.test(head.slice(0, start))
}

const headers: readonly (readonly [Dialect, RegExp])[] = [
  ['mysql', /^-- (?:MySQL|MariaDB|phpMyAdmin SQL) dump|^\/\*M?!\d{5}|Server Type\s*: (?:MySQL|MariaDB)/im],
  ['postgres', /^-- PostgreSQL database|Server Type\s*: (?:PostgreSQL|PGSQL)/m],
  ['sqlserver', /Server Type\s*: SQL Server/],
  ['sqlite', /Server Type\s*: SQLite/],
]

const marks: readonly (readonly [Dialect, RegExp])[] = [
  ['sqlite', /^\s*pragma\s|\b(?:autoincrement|sqlite_sequence|last_insert_rowid)\b|\binsert\s+or\s/im],
  // SQLite takes backticks too, and MySQL has no such statement.
  ['sqlite', /^\s*begin\s+transaction\s*;[^`]*`/i],
  [
    'mysql',
    /`|\)\s*engine\s*=|\b(?:auto_increment|set\s+names|last_insert_id|insert\s+ignore|foreign_key_checks)\b/i,
  ],
  [
    'sqlserver',
    /^\s*go\s*$|(?<![\w\]])\[[a-z_]|\bdbo\.|\bdeclare\s+@|\b(?:identity_insert|newid|getdate)\b/im,
  ],
  ['postgres', /::|\bdo\s+\$|\bpublic"?\.|\bfrom\s+stdin\b|\b(?:pg_catalog|search_path|serial|nextval)\b/i],
  ['sqlserver', /\bN''/],
]

const quotedOrComment =
  /^```\w*$|'[^']*'?|"[^"\n]*"|`[^`\n]*`|\[[^\]\n]*\]|(?:--|^#[ \t])[^\n]*|\/\*.*?(?:\*\/|(?!.))/gms

/** Finds the dialect, which decides above all whether a backslash is an escape. No value or name may sway it. */
export function dialectOf(head: string): Dialect {
  const comments: string[] = []
  let code = ''
  let at = 0
  let end = head.length
  for (const { 0: found, index } of head.matchAll(quotedOrComment)) {
    const before = head.slice(at, index)
    if (rowsFollow.test(before)) break
    const isQuoted = /^(?:['"[]|`(?!`))/.test(found)
    if (!isQuoted) comments.push(found)
    code += before + (isQuoted ? emptied(found) : ' ')
    at = index + found.length
    // From here on, only the dialect tells what is inside quotes.
    if (isQuoted && /\\['"]$/.test(found)) {
      end = at
      break
    }
  }
  code = (code + head.slice(at, end)).replace(rowsFollow, '$1')
  const stated = headers.find(([, mark]) => mark.test(comments.join('\n')))
  return (stated ?? marks.find(([, mark]) => mark.test(code)))?.[0] ?? 'standard'
}

const rowsFollow = /(\bfrom stdin;).*/is

/** Keeps of a quoted text or name only what the marks look for. */
function emptied(quoted: string): string {
  if (quoted.startsWith('[')) return `${quoted.slice(0, 2)}]`
  return quoted === '"public"' ? quoted : quoted.charAt(0).repeat(2)
}
