import { SetupError } from '../../../server/core/setup-error.js'
import { kinds, leftOut, shapes } from '../core/catalogue.js'
import { kindsWith } from '../core/identify.js'
import { plainName } from '../core/table.js'
import { Lexer } from './text/lexer.js'
import { openScript, textOf } from './text/script.js'

/**
 * Tells whether a SQL script inserts rows into a table that an import reads. It stops at the first such row. A script
 * that breaks off before one counts as having none.
 */
export async function insertsKnownRows(file: string): Promise<boolean> {
  const script = await openScript(file, {})
  const text = textOf(script)
  const lexer = new Lexer(script, text)
  const imported = kinds.filter((kind) => !leftOut[kind])
  const names = new Set(imported.flatMap((kind) => shapes[kind].names.map(plainName)))
  try {
    for (let token = lexer.next(); token.kind !== 'end'; token = lexer.next()) {
      if (!['INSERT', 'REPLACE', 'COPY', 'MERGE'].includes(token.key)) continue
      const words: string[] = []
      for (token = lexer.next(); words.length < 200 && token.kind !== 'end'; token = lexer.next()) {
        if (['VALUES', 'SELECT', 'FROM', 'USING', ')', ';'].includes(token.key)) break
        words.push(token.text)
      }
      const open = words.includes('(') ? words.indexOf('(') : words.length
      if (names.has(plainName(words[open - 1] ?? ''))) return true
      if (kindsWith(['Id', ...words.slice(open)]).includes('users')) return true
    }
    return false
  } catch (error) {
    if (error instanceof SetupError) return false
    throw error
  } finally {
    text.return()
  }
}
