import type { SyntaxNode } from './node.js'

// The grammar groups a few expressions differently from the compiler, without reporting an error. Each is found in the
// tree, and marks are put into the text that leave the grammar no choice and do not change what the code means.

export interface Misreading {
  readonly node: SyntaxNode
  readonly marks: readonly (readonly [offset: number, mark: string])[]
}

const isPostfix = ({ type }: SyntaxNode) =>
  /^(?:member_access|conditional_access|element_access|invocation|postfix_unary)_expression$/.test(type)

/** These bind less tightly than `.` does, and end with an operand. */
const isLoose = ({ type }: SyntaxNode) =>
  /^(?:(?:binary|cast|prefix_unary|await|is_pattern|conditional|assignment|lambda)_expression|(?:constant|negated|or|and|relational)_pattern)$/.test(
    type,
  )

function lastOperand(node: SyntaxNode): SyntaxNode {
  const last = node.children.at(-1)
  return last && isLoose(node) ? lastOperand(last) : node
}

/** `a + b?.C` is read as `(a + b)?.C`, and `a is E.B` may be read as `(a is E).B`. */
function swallowedOperator(node: SyntaxNode): Misreading['marks'] {
  let inner: SyntaxNode | undefined = node
  while (inner && isPostfix(inner)) inner = inner.children[0]
  if (!inner || inner === node || !isLoose(inner)) return []
  return [
    [lastOperand(inner).start, '('],
    [node.end, ')'],
  ]
}

/** These bind less tightly than `is` does. */
const endsPattern = ({ type, tokens }: SyntaxNode) =>
  type === 'conditional_expression' ||
  (type === 'binary_expression' && /^(?:[=!]=|&&?|\|\|?|\^|\?\?)$/.test(tokens[0] ?? ''))

/** `a is not null && b` is read as `a is not (null && b)`. */
function swallowedByPattern(node: SyntaxNode): Misreading['marks'] {
  let inner = node.type === 'is_pattern_expression' ? node.get('pattern') : undefined
  while (inner?.type.endsWith('_pattern') && isLoose(inner)) inner = inner.children.at(-1)
  if (!inner || !endsPattern(inner)) return []
  while (inner && endsPattern(inner)) inner = inner.children[0]
  return inner
    ? [
        [node.start, '('],
        [inner.end, ')'],
      ]
    : []
}

/** `(int)a.F<T>(b).C` is read as two comparisons. `T*` can only be a type, and the star is ignored later. */
function typeArgumentsAsComparison(node: SyntaxNode): Misreading['marks'] {
  const right = node.type === 'binary_expression' && node.tokens[0] === '<' ? node.get('right') : undefined
  const written =
    right && /^([\w.]+)\s*>+\s*\(/.exec(node.source.text.slice(right.start, right.start + 200))?.[1]
  return right && written && !/^\d/.test(written) ? [[right.start + written.length, '*']] : []
}

/** `(a) - b` is read as a cast of `-b`. */
function operandAsCast(node: SyntaxNode): Misreading['marks'] {
  const type = node.type === 'cast_expression' ? node.get('type') : undefined
  const isName = type?.type === 'identifier' || type?.type === 'qualified_name'
  return isName && /^[-+*&]/.test(node.get('value')?.text ?? '') ? [[type.end, '!']] : []
}

export function misreadingsIn(node: SyntaxNode, found: Misreading[] = [], isInChain = false): Misreading[] {
  const marks = [
    ...(isInChain ? [] : swallowedOperator(node)),
    ...swallowedByPattern(node),
    ...typeArgumentsAsComparison(node),
    ...operandAsCast(node),
  ]
  if (marks.length > 0) found.push({ node, marks })
  for (const [index, child] of node.children.entries())
    if (child.children.length > 0) misreadingsIn(child, found, index === 0 && isPostfix(node))
  return found
}

export function withMarks(text: string, misreadings: readonly Misreading[]): string {
  const marks = misreadings.flatMap(({ marks }) => marks).sort(([one], [other]) => one - other)
  const marked = marks.map(([offset, mark], index) => text.slice(marks[index - 1]?.[0] ?? 0, offset) + mark)
  return marked.join('') + text.slice(marks.at(-1)?.[0] ?? 0)
}
