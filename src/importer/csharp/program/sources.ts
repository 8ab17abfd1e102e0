import type { MemoryBudget } from '../../../server/config/formats/memory-budget.js'
import type { IsDefined } from '../syntax/directives.js'
import type { SourceText } from '../syntax/node.js'
import type { Parse, Parsed } from '../syntax/parse.js'

export interface CSharpFile extends SourceText {
  /**
   * Whether the operator named this file. One that was only found in a folder is parsed only if it is needed, and
   * nothing is said about it unless it defines entries.
   */
  readonly isNamed: boolean
}

const identifier = String.raw`@?([\p{L}_][\p{L}\d_]{0,500})`
const typeDeclaration = new RegExp(String.raw`\b(?:class|struct|record|enum)\s+(?=${identifier})`, 'gu')
const extensionMethod = new RegExp(
  String.raw`(?<![\p{L}\d_])${identifier}\s*(?:<[\w, ]{1,80}>\s*)?\(\s*this\s`,
  'gu',
)

/** The bytes of heap that a character of C# takes once it is parsed and evaluated. */
const heapPerCharacter = 100

/** Finds files by searching their text, so that of thousands only the few that matter are parsed. */
export class Sources {
  readonly files: readonly CSharpFile[]
  readonly #declaring = new Map<string, CSharpFile[]>()
  readonly #parsed = new Map<CSharpFile, { result: Parsed; asked: [string, number, boolean][] }>()
  readonly #parse: Parse
  readonly budget: MemoryBudget

  constructor(files: readonly CSharpFile[], parse: Parse, budget: MemoryBudget) {
    this.files = files
    this.#parse = parse
    this.budget = budget
    for (const file of files) {
      const extensions = /\(\s*this\s/.test(file.text) ? file.text.matchAll(extensionMethod) : []
      const names = [...file.text.matchAll(typeDeclaration), ...extensions].map(([, name = '']) => name)
      for (const name of new Set(names)) {
        const declaring = this.#declaring.get(name)
        if (declaring) declaring.push(file)
        else this.#declaring.set(name, [file])
      }
    }
  }

  /** Returns the files that may declare a type or an extension method of this name. */
  declaring(name: string): readonly CSharpFile[] {
    return this.#declaring.get(name) ?? []
  }

  /** A file is parsed again only if one of its `#if` symbols has changed. */
  parsed(file: CSharpFile, isDefined: IsDefined): Parsed {
    const last = this.#parsed.get(file)
    if (last?.asked.every(([symbol, line, answer]) => isDefined(symbol, line) === answer)) return last.result
    if (!last) this.budget.spend(file.file, file.text.length * heapPerCharacter)

    const asked: [string, number, boolean][] = []
    const result = this.#parse(file, (symbol, line) => {
      const answer = isDefined(symbol, line)
      asked.push([symbol, line, answer])
      return answer
    })
    this.#parsed.set(file, { result, asked })
    return result
  }
}
