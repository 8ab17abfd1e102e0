import { initialiserOf, routine } from '../program/declarations.js'
import type { Type } from '../program/types.js'
import { limits } from '../syntax/limits.js'
import { nameIn } from '../syntax/literals.js'
import type { SyntaxNode } from '../syntax/node.js'
import { add, itemsOf } from '../values/collections.js'
import { convert } from '../values/convert.js'
import { Abandoned, Thrown } from '../values/run.js'
import { Instance, type Jump, Unknown, type Value } from '../values/values.js'
import { deconstruct } from './assignment.js'
import { callOn } from './calls.js'
import { initialValue } from './creation.js'
import { evaluate, giveUp } from './expressions.js'
import { membersNamed } from './names.js'
import { either, matchesArm, type Verdict, verdictOf } from './patterns.js'
import { declareVariable, invocation, passOver, type Scope, typeOf, within } from './scope.js'

/** A statement returns the jump with which it certainly ends. */
type Rule = (scope: Scope, node: SyntaxNode) => Jump | undefined

export function execute(scope: Scope, node: SyntaxNode | undefined): Jump | undefined {
  if (!node) return undefined
  scope.run.place = node.place
  return scope.run.nested(() => {
    const rule = rules.get(node.type)
    if (rule) return rule(scope, node)
    throw new Abandoned(giveUp(scope, node))
  })
}

/** Runs statements if `verdict` holds. If that is unknown, so is every change that they make to what was there. */
function provided(scope: Scope, verdict: Verdict, work: () => Jump | undefined): Jump | undefined {
  if (!(verdict instanceof Unknown)) return verdict ? work() : undefined
  const jump = scope.run.perhaps(verdict, work)
  if (jump) scope.run.mayHaveJumped(jump, verdict)
  return undefined
}

function inOrder(scope: Scope, statements: readonly SyntaxNode[]): Jump | undefined {
  for (const [index, statement] of statements.entries()) {
    const jump = execute(scope, statement)
    if (!jump) continue
    scope.run.spend(statements.length - index)
    for (const later of statements.slice(index + 1))
      if (later.type !== 'local_function_statement') passOver(scope, later)
    return jump
  }
  return undefined
}

const block: Rule = (scope, node) => {
  const statements =
    node.type === 'block' ? node.children : node.all('global_statement').flatMap(({ children }) => children)
  scope.run.spend(statements.length >> 2)
  const functions = statements
    .filter(({ type }) => type === 'local_function_statement')
    .map((each) => routine(each, scope.context))
  const inner = within(scope, {
    functions: new Map(functions.map((member) => [member.name, member])),
    resources: [],
  })
  return disposing(inner, node, () => inOrder(inner, statements))
}

/** Runs `work`, and then disposes of the resources of its scope, the last one first. */
function disposing(scope: Scope, node: SyntaxNode, work: () => Jump | undefined): Jump | undefined {
  const disposeAll = () => {
    for (const resource of scope.resources?.toReversed() ?? []) dispose(scope, node, resource)
  }
  let jump: Jump | undefined
  try {
    jump = work()
  } catch (error) {
    if (error instanceof Thrown) disposeAll()
    throw error
  }
  disposeAll()
  return jump
}

function dispose(scope: Scope, node: SyntaxNode, resource: Value): void {
  const { run, machine } = scope
  if (resource instanceof Unknown)
    for (const held of resource.holds)
      run.perhaps(resource, () => run.nested(() => dispose(scope, node, held)))
  if (!(resource instanceof Instance)) return
  const names = ['Dispose', 'DisposeAsync'].filter(
    (name) => membersNamed(machine, resource.declared, name).length > 0,
  )
  for (const name of names) {
    const call = () => callOn(resource, invocation(scope, node, name, []))
    if (names.length === 1) call()
    else run.perhaps(run.unknown('either Dispose or DisposeAsync may be meant'), call)
  }
}

/** Runs a declaration or an expression after `using`. */
function acquire(scope: Scope, node: SyntaxNode): void {
  if (node.type !== 'variable_declaration') {
    scope.resources?.push(evaluate(scope, node))
    return
  }
  execute(scope, node)
  for (const variable of node.all('variable_declarator'))
    scope.resources?.push(scope.variables.get(nameIn(variable.get('name')))?.value ?? null)
}

const using: Rule = (outer, node) => {
  const scope = within(outer, { resources: [] })
  return disposing(scope, node, () => {
    for (const head of node.children.slice(0, -1)) acquire(scope, head)
    return execute(scope, node.children.at(-1))
  })
}

const local: Rule = (scope, node) => {
  if (!node.tokens.includes('using')) return inline(scope, node)
  for (const variables of node.all('variable_declaration')) acquire(scope, variables)
  return undefined
}

function declare(scope: Scope, pattern: SyntaxNode | undefined, value: Value): void {
  if (pattern?.type === 'tuple_pattern')
    deconstruct(scope, pattern, value, (part, item) => declare(scope, part, item))
  else if (pattern?.type === 'tuple_expression')
    deconstruct(scope, pattern, value, (part, item) => declare(scope, part.children[0]?.get('name'), item))
  else declareVariable(scope, nameIn(pattern), value)
}

/** Returns the type that `var` stands for before `new T()` or `GetService<T>()`. */
function typeShownBy(scope: Scope, node: SyntaxNode | undefined): Type | undefined {
  if (node?.type === 'object_creation_expression') return typeOf(scope, node.get('type'))
  const method = node?.get('function')?.get('name')
  const isService = /^Get(?:Required)?Service$/.test(nameIn(method))
  return isService ? typeOf(scope, method?.all('type_argument_list')[0]?.children[0]) : undefined
}

const declaration: Rule = (scope, node) => {
  const type = typeOf(scope, node.get('type'))
  for (const variable of node.all('variable_declarator')) {
    const initialiser = initialiserOf(variable)
    const value = initialiser ? initialValue(scope, initialiser, type) : null
    const name = variable.get('name')
    if (name)
      declareVariable(
        scope,
        nameIn(name),
        value,
        type ?? (value instanceof Unknown ? typeShownBy(scope, initialiser) : undefined),
      )
    else declare(scope, variable.children[0], value)
  }
  return undefined
}

/** Runs the declarations, expressions and statements in a node, such as the head and the body of a `lock`. */
function parts(scope: Scope, nodes: readonly SyntaxNode[]): Jump | undefined {
  let jump: Jump | undefined
  for (const node of nodes) {
    if (rules.has(node.type) || node.type.endsWith('_statement')) jump = execute(scope, node)
    else if (node.type !== 'modifier') evaluate(scope, node)
  }
  return jump
}

const inline: Rule = (scope, node) => parts(scope, node.children)

const branch: Rule = (scope, node) => {
  const verdict = verdictOf(scope, evaluate(scope, node.get('condition')))
  const branches = [node.get('consequence'), node.get('alternative')]
  if (verdict instanceof Unknown) {
    for (const each of branches) provided(scope, verdict, () => execute(scope, each))
    return undefined
  }
  passOver(scope, branches[verdict ? 1 : 0])
  return execute(scope, branches[verdict ? 0 : 1])
}

/** Runs the rounds of a loop. `next` gives the scope of each, and whether it happens. */
function loop(
  scope: Scope,
  body: SyntaxNode | undefined,
  rounds: Iterable<readonly [Scope, Verdict]>,
): Jump | undefined {
  const { run } = scope
  const outer = run.region
  let jump: Jump | undefined
  for (const [inner, verdict] of rounds) {
    jump = provided(inner, verdict, () => execute(inner, body))
    run.land(outer, 'continue')
    if (jump === 'break' || jump === 'return') break
  }
  run.land(outer, 'continue', 'break')
  return jump === 'return' ? jump : undefined
}

const forEach: Rule = (scope, node) => {
  const { run } = scope
  const type = typeOf(scope, node.get('type'))
  function* rounds() {
    for (const item of itemsOf(run, evaluate(scope, node.get('right')))) {
      const inner = within(scope)
      declare(inner, node.get('left'), convert(run, item, type))
      yield [inner, item instanceof Unknown ? item : true] as const
    }
  }
  return loop(scope, node.get('body'), rounds())
}

/** `for`, `while` and `do`. Once it is unknown whether a round happens, one more stands for all the rest. */
const repeat: Rule = (outer, node) => {
  const scope = within(outer)
  const { run } = scope
  const start = run.region
  const each = (field: string) =>
    parts(
      scope,
      node.children.filter((child) => child.field === field),
    )
  function* rounds() {
    each('initializer')
    for (let round = 0; ; round++) {
      const condition = round === 0 && node.type === 'do_statement' ? undefined : node.get('condition')
      const verdict = condition ? verdictOf(scope, evaluate(scope, condition)) : true
      if (verdict === false) return
      const tooLong =
        round >= limits.rounds &&
        new Unknown({
          place: node.place,
          reason: `this loop has more than the limit of ${limits.rounds} rounds`,
        })
      const doubt =
        verdict instanceof Unknown
          ? verdict
          : tooLong || (run.region !== start && round > 100 && run.region?.cause)
      if (!doubt) {
        yield [scope, true] as const
        each('update')
        continue
      }
      // The second pass sees what the first has made unknown, as a later round would.
      const cause = new Unknown({ ...doubt, role: undefined })
      for (let pass = 0; pass < 2; pass++) {
        yield [scope, cause] as const
        run.perhaps(cause, () => each('update'))
      }
      return
    }
  }
  return loop(scope, node.get('body'), rounds())
}

const choice: Rule = (outer, node) => {
  const scope = within(outer)
  const { run } = scope
  const start = run.region
  const value = evaluate(scope, node.get('value'))
  const isStatement = ({ type }: SyntaxNode) => type === 'block' || type.endsWith('_statement')

  // Labels without statements belong to the next section, and `default` comes last wherever it stands.
  const sections: { verdict: Verdict; isDefault: boolean; statements: SyntaxNode[] }[] = []
  for (const section of node.get('body')?.children ?? []) {
    const open = sections.at(-1)?.statements.length === 0 ? sections.pop() : undefined
    const isDefault = section.tokens.includes('default')
    const verdict = either(open?.verdict ?? false, !isDefault && matchesArm(scope, value, section))
    sections.push({
      verdict,
      isDefault: isDefault || open?.isDefault === true,
      statements: section.children.filter(isStatement),
    })
  }
  const fallback = sections
    .filter(({ isDefault }) => isDefault)
    .map((section) => ({ ...section, verdict: true }))
  const possible = [...sections, ...fallback].filter(({ verdict }) => verdict !== false)
  const certain = possible.findIndex(({ verdict }) => verdict === true)
  const taken = certain < 0 ? possible : possible.slice(0, certain + 1)
  for (const { statements } of sections)
    if (!taken.some((section) => section.statements === statements))
      for (const statement of statements) passOver(scope, statement)

  let jump: Jump | undefined
  for (const { statements } of taken) {
    jump = provided(scope, taken[0]?.verdict ?? true, () => inOrder(scope, statements))
    run.land(start, 'break')
  }
  return jump === 'break' ? undefined : jump
}

/** Only an exception that the code itself throws is followed. A library is taken to throw none. */
const attempt: Rule = (scope, node) => {
  const { run } = scope
  const start = run.region
  const clauses = node.all('catch_clause')
  const earlier = run.mayHaveThrown
  let jump: Jump | undefined
  let doubt: Unknown | undefined
  try {
    jump = execute(scope, node.get('body'))
    if (run.mayHaveThrown !== earlier) doubt = run.mayHaveThrown
  } catch (error) {
    if (!(error instanceof Thrown) || clauses.length === 0) throw error
    run.land(start)
    doubt = error.doubt
  }
  for (const clause of clauses) provided(scope, doubt ?? false, () => execute(scope, clause.get('body')))
  return execute(scope, node.all('finally_clause')[0]?.children[0]) ?? jump
}

const leave: Rule = (scope, node) => {
  const { run, frame } = scope
  const [expression] = node.children
  const value = expression ? evaluate(scope, expression) : null
  if (node.type === 'yield_statement' && expression && frame.yielded) {
    add(run, frame.yielded, value)
    return undefined
  }
  frame.results.push(convert(run, value, frame.type))
  frame.doubt ??= run.doubtSince(frame.region)
  return 'return'
}

const rules = new Map<string, Rule>(
  Object.entries<Rule>({
    block,
    compilation_unit: block,
    empty_statement: () => undefined,
    local_function_statement: () => undefined,
    expression_statement: inline,
    local_declaration_statement: local,
    variable_declaration: declaration,
    using_statement: using,
    lock_statement: inline,
    checked_statement: inline,
    if_statement: branch,
    switch_statement: choice,
    foreach_statement: forEach,
    for_statement: repeat,
    while_statement: repeat,
    do_statement: repeat,
    try_statement: attempt,
    break_statement: () => 'break',
    continue_statement: () => 'continue',
    return_statement: leave,
    yield_statement: leave,
    throw_statement: ({ run }) => {
      throw new Thrown(run.unknown('the code throws an exception here'))
    },
  }),
)
