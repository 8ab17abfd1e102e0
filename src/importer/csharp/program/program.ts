import type { Fault } from '../../../server/config/formats/source.js'
import type { Place } from '../../core/findings.js'
import { pathIn } from '../syntax/literals.js'
import {
  type Context,
  type Declared,
  declare,
  joined,
  type Member,
  noUsings,
  type Unit,
} from './declarations.js'
import type { CSharpFile, Sources } from './sources.js'

const ownVocabulary = /\bAllowedGrantTypes\b|\bnew\s+(?:IdentityResources?|ApiScope|ApiResource|TestUser)\b/
const otherModels = /\bIdentityServer3\b|\busing\s+[\w.]+\.EntityFramework\.Entities\s*;/

export const impliesModels = (text: string): boolean => ownVocabulary.test(text) && !otherModels.test(text)

/** The declarations of the given files under one choice of `#if` symbols. A file is read when a name leads to it. */
export class Program {
  readonly sources: Sources
  /** The files that were needed and could not be parsed. Nothing in them is used. */
  readonly faults = new Map<CSharpFile, Fault>()
  /** The steps that a call of `membersNear` counts as. */
  readonly searchCost: number
  readonly #units = new Map<CSharpFile, Unit>()
  readonly #types = new Map<string, Declared>()
  readonly #loadedNames = new Set<string>()
  readonly #global = noUsings()
  readonly #isDefined: (symbol: string, place: Place) => boolean

  constructor(sources: Sources, isDefined: (symbol: string, place: Place) => boolean) {
    this.sources = sources
    this.#isDefined = isDefined
    this.searchCost = sources.files.reduce((length, { text }) => length + text.length + 100, 0) >> 12
    for (const file of sources.files) if (/\bglobal\s+using\s/.test(file.text)) this.load(file)
  }

  load(source: CSharpFile): Unit {
    const known = this.#units.get(source)
    if (known) return known
    const { file, isNamed, text } = source
    const unit: Unit = { file, isNamed, impliesModels: impliesModels(text), members: [] }
    this.#units.set(source, unit)

    const { root, fault } = this.sources.parsed(source, (symbol, line) =>
      this.#isDefined(symbol, { file, line }),
    )
    if (fault) this.faults.set(source, fault)
    else if (root) declare(root, unit, this.#types, this.#global)
    return unit
  }

  /** Reads the files that declare `name`, and returns them. */
  loadDeclaring(name: string): Unit[] {
    return this.sources.declaring(name).map((file) => this.load(file))
  }

  /** Returns the members of every file whose text has all of `words`. */
  membersNear(words: readonly string[]): Member[] {
    return this.sources.files
      .filter(({ text }) => words.every((word) => text.includes(word)))
      .flatMap((file) => this.load(file).members)
  }

  namespacesOf({ usings }: Context): string[] {
    return [...usings.namespaces, ...this.#global.namespaces]
  }

  staticsOf({ usings }: Context): string[] {
    return [...usings.statics, ...this.#global.statics]
  }

  aliasIn({ usings }: Context, name: string) {
    return usings.aliases.get(name) ?? this.#global.aliases.get(name)
  }

  /** Replaces an alias at the start of a dotted name. */
  expand(path: readonly string[], context: Context): string[] {
    const alias = this.aliasIn(context, path[0] ?? '')
    return alias ? [...pathIn(alias), ...path.slice(1)] : [...path]
  }

  /** Looks a type up as C# does: in the enclosing types and namespaces from the inside out, then in the usings. */
  findType(path: readonly string[], context: Context): Declared | undefined {
    const name = path.at(-1) ?? ''
    if (this.sources.declaring(name).length === 0) return undefined
    if (!this.#loadedNames.has(name)) this.loadDeclaring(name)
    this.#loadedNames.add(name)

    const enclosing = prefixesOf(context.owner?.fullName ?? context.namespace)
    const imported = [...this.namespacesOf(context), ...this.staticsOf(context)]
    const relative = imported.flatMap((using) =>
      prefixesOf(context.namespace).map((outer) => joined(outer, using)),
    )
    for (const prefix of [...enclosing, ...relative]) {
      const found = this.#types.get(joined(prefix, ...path))
      if (found) return found
    }
    return undefined
  }

  /** Returns the only type of this name, wherever it is. The `using` for it may be in a file that was not given. */
  onlyTypeNamed(name: string): Declared | undefined {
    if (this.loadDeclaring(name).length !== 1) return undefined
    const found = [...this.#types.values()].filter((type) => type.name === name && !type.outer)
    return found.length === 1 ? found[0] : undefined
  }
}

/** Turns `A.B` into `A.B`, `A` and the empty name. */
export function prefixesOf(name: string): string[] {
  const steps = name.split('.').filter(Boolean)
  return [...steps.map((_, index) => steps.slice(0, steps.length - index).join('.')), '']
}
