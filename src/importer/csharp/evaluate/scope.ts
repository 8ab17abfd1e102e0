import type { Place } from '../../core/findings.js'
import type { Call } from '../library/call.js'
import type { EntryKind } from '../library/models.js'
import type { Settings } from '../library/settings.js'
import { type Context, type Declared, isPrivate, type Member } from '../program/declarations.js'
import type { Program } from '../program/program.js'
import { type Type, typeIn } from '../program/types.js'
import type { SyntaxNode } from '../syntax/node.js'
import { convert } from '../values/convert.js'
import { type Meter, Run } from '../values/run.js'
import type { Argument, Instance, List, Region, Slot, Unknown, Value } from '../values/values.js'

/** Entries that the code hands to IdentityServer4 or to its database. */
export interface Registration {
  readonly kind: EntryKind | undefined
  readonly value: Value
  readonly place: Place
  /** The name of the method. A second call of one such as `AddInMemoryClients` takes the place of the first. */
  readonly method: string
  /** Why the call may not happen. */
  doubt: Unknown | undefined
}

/** The state of one evaluation of a program. */
export class Machine {
  readonly run: Run
  readonly program: Program
  readonly settings: Settings
  readonly version: number
  readonly statics = new Map<Member, Slot>()
  readonly initialised = new Set<Declared>()
  readonly services = new Map<Declared, Value>()
  /** The static fields whose initialisers are being evaluated. */
  readonly initialising: Member[] = []
  readonly entered = new Set<Member>()
  /** The branches that certainly did not run. */
  readonly passedOver = new Map<SyntaxNode, Context>()
  /** The section that `services.Configure<T>()` binds each options class to. */
  readonly optionSections = new Map<Declared, string>()
  /** Every object of IdentityServer4's classes that was made. */
  readonly created: Instance[] = []
  readonly registrations: Registration[] = []
  /** The uses of ApiAuthorization's lists that are not followed. */
  readonly unread = new Set<SyntaxNode>()
  readonly #underConstruction: Declared[] = []

  constructor(program: Program, settings: Settings, version: number, meter: Meter) {
    this.run = new Run(meter)
    this.program = program
    this.settings = settings
    this.version = version
  }

  constructing(declared: Declared, work: () => void): void {
    this.#underConstruction.push(declared)
    try {
      work()
    } finally {
      this.#underConstruction.pop()
    }
  }

  /** A field counts as used once it is read, except where its own class only fills it for others. */
  noteRead(field: Member): void {
    const { owner } = field.context
    if (isPrivate(field) || !owner || !this.#underConstruction.includes(owner)) this.entered.add(field)
  }
}

/** One call of a method or a lambda. */
export interface Frame {
  readonly type: Type | undefined
  readonly region: Region | undefined
  /** What each `return` that was reached gave. */
  readonly results: Value[]
  doubt?: Unknown | undefined
  readonly yielded?: List | undefined
}

export interface Scope {
  readonly machine: Machine
  readonly run: Run
  readonly context: Context
  readonly self: Instance | undefined
  readonly frame: Frame
  readonly parent?: Scope
  readonly variables: Map<string, Slot>
  /** What the `using` declarations of the innermost block have declared. */
  readonly resources?: Value[]
  readonly functions?: ReadonlyMap<string, Member>
}

export function scopeIn(machine: Machine, context: Context, self?: Instance): Scope {
  const { run } = machine
  const frame = { type: undefined, region: run.region, results: [] }
  return { machine, run, context, self, frame, variables: new Map() }
}

export const within = (parent: Scope, changes?: Partial<Scope>): Scope => ({
  ...parent,
  functions: undefined,
  ...changes,
  parent,
  variables: new Map(),
})

export function declareVariable({ run, variables }: Scope, name: string, value: Value, type?: Type): Slot {
  const slot = { value: convert(run, value, type), type, region: run.region }
  variables.set(name, slot)
  return slot
}

export const variableIn = (scope: Scope | undefined, name: string): Slot | undefined =>
  scope && (scope.variables.get(name) ?? variableIn(scope.parent, name))

export const typeOf = ({ context, machine }: Scope, node: SyntaxNode | undefined): Type | undefined =>
  typeIn(node, context, machine.program)

export function passOver({ machine, context }: Scope, node: SyntaxNode | undefined): void {
  if (node) machine.passedOver.set(node, context)
}

export interface Invocation extends Call {
  readonly scope: Scope
  readonly node: SyntaxNode
}

export const invocation = (
  scope: Scope,
  node: SyntaxNode,
  name: string,
  args: readonly Argument[],
  typeArgs: readonly Type[] = [],
): Invocation => ({
  scope,
  node,
  run: scope.run,
  name,
  args,
  values: args.map(({ value }) => value),
  typeArgs,
})
