import { decode, decodeLossy } from '../../server/config/formats/decode.js'
import type { MemoryBudget } from '../../server/config/formats/memory-budget.js'
import { readFault, unreadable } from '../../server/config/formats/source.js'
import { FileTooLarge, readBytes } from '../../wire/files/read.js'
import type { Report } from '../core/findings.js'
import { codePageHint, type SourceOptions } from '../core/options.js'
import type { CSharpFile } from '../csharp/index.js'
import { limits } from '../csharp/syntax/limits.js'
import { type CodeSurvey, surveyCode } from './custom-code.js'

const isCode = (file: string) => /\.cs$/i.test(file)

/** Surveys one file at a time, and keeps no text. Most of a solution turns out to be no part of the server. */
export async function surveysOf(files: readonly string[]): Promise<CodeSurvey[]> {
  const surveys: CodeSurvey[] = []
  for (const file of files.filter(isCode)) {
    const bytes = bytesOf(file)
    if (bytes) surveys.push(await surveyCode({ file, text: decodeLossy(bytes) }))
  }
  return surveys
}

export function codeAmong(
  files: readonly string[],
  { encoding }: SourceOptions,
  report: Report,
  budget: MemoryBudget,
): CSharpFile[] {
  return files.filter(isCode).flatMap((file) => {
    const bytes = bytesOf(file, report)
    if (!bytes) return []
    // Files are decoded one by one, so each keeps only its text, at up to two bytes for a character.
    budget.spend(file, bytes.length * 2, 'and the C# files before it are too large')
    return { file, text: decode(bytes, file, { codePage: encoding, hint: codePageHint }), isNamed: false }
  })
}

/** A file past the limit is generated code, which must not stop the run. */
function bytesOf(file: string, report?: Report): Buffer | undefined {
  try {
    return readBytes(file, limits.fileBytes)
  } catch (error) {
    if (!(error instanceof FileTooLarge)) throw unreadable(file, { message: readFault(error) })
    report?.('skipped', { file }, `${readFault(error)} for C#`)
    return undefined
  }
}
