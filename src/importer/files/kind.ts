import { stat } from 'node:fs/promises'
import { decodeLossy } from '../../server/config/formats/decode.js'
import { largestDocument } from '../../server/config/formats/memory-budget.js'
import { readFault, unreadable } from '../../server/config/formats/source.js'
import { SetupError } from '../../server/core/setup-error.js'
import { megabyte, readBytes } from '../../wire/files/read.js'
import { firstBytes } from '../core/first-bytes.js'
import { isCSharp } from '../csharp/syntax/detect.js'
import { limits } from '../csharp/syntax/limits.js'
import { isPem } from '../keys/pem.js'
import { isSqlScript } from '../tables/sql/text/detect.js'

export type SourceFile =
  | { readonly kind: 'json' | 'csharp' | 'pem' | 'der'; readonly bytes: Buffer }
  /** A database, a SQL script or a CSV export. These may be huge, so they are not read here. */
  | { readonly kind: 'tables' }

const largestKeyFile = megabyte

const url = /^[a-z][a-z\d+.-]+:\/\//i
const connectionString = /^[\w ]+=.*;.*=/

/** JSON starts with a comment, an object or a list, perhaps after a fence. CSV may start with "[" too, as in `[dbo].[Clients]`. */
const jsonStart = /^[\s\u200b]*(?:```\w*\s+)?(?:\/\/|\/\*|\{|\[\s*(?:[{\]]|\/[/*]))/

/** Detects the kind of a file from its content, whatever its name is. */
export async function openSourceFile(file: string): Promise<SourceFile> {
  if (url.test(file)) return { kind: 'tables' }
  try {
    const kind = kindOf(await headOf(file), file)
    if (kind === 'tables') return { kind }
    if (kind === 'csharp') return { kind, bytes: readBytes(file, limits.fileBytes) }
    return { kind, bytes: readBytes(file, kind === 'json' ? largestDocument : largestKeyFile) }
  } catch (error) {
    if (error instanceof SetupError) throw error
    // The argument is left out of the message, because it may hold a password.
    if (connectionString.test(file)) {
      throw new SetupError(
        'A connection string cannot be imported. Give a postgres:// URL, a SQLite file or CSV exports',
      )
    }
    throw unreadable(file, { message: readFault(error) })
  }
}

async function headOf(file: string): Promise<Buffer> {
  const found = await stat(file)
  if (!found.isFile())
    throw unreadable(file, { message: 'is a pipe or a device. Save its content to a file' })

  return firstBytes(file, 65_536)
}

function kindOf(head: Buffer, file: string): SourceFile['kind'] {
  // DER starts with an ASN.1 sequence whose length is indefinite or takes one to four bytes. No text starts like that.
  const [tag, length = 0] = head
  if (tag === 0x30 && length >= 0x80 && length <= 0x84) return 'der'

  const text = decodeLossy(head)
  if (text.startsWith('SQLite format 3\0')) return 'tables'
  // A script may start with a comment as JSON does, and its values may hold anything.
  if (isSqlScript(text, file)) return 'tables'
  // C# may hold a PEM block, and may start with a comment as JSON does.
  if (isCSharp(text)) return 'csharp'
  if (isPem(text) && !text.trimStart().startsWith('{')) return 'pem'
  if (/\.cs$/i.test(file) && text.trim() && !/^\s*[{[]\s*["{]/.test(text)) return 'csharp'
  if (jsonStart.test(text)) return 'json'

  // An empty CSV file may be an empty table. A file with one of these extensions is broken instead.
  if (
    /\.(?:jsonc?|cs|jwk|rsa|pem|key|pfx|p12)$/i.test(file) &&
    !/[,;\t]/.test(text.split('\n', 1)[0] ?? '')
  ) {
    throw unreadable(file, {
      message: text.trim() ? 'is not JSON, PEM or PFX. Check how it starts' : 'is empty',
    })
  }
  return 'tables'
}
