/** Tells whether the build defines a symbol of `#if`. */
export type IsDefined = (symbol: string, line: number) => boolean

/** Strings and comments are matched only to step over them, since a line in one may start with "#". */
const lexeme =
  /^[ \t]*#|\/\/.*|\/\*|"{3,}|(?:@\$?|\$@)"|"(?:[^"\\\n]|\\.){0,100000}"?|'(?:[^'\\\n]|\\.){1,8}'/gm

/**
 * Blanks every directive, and the code that `#if` leaves out, as the compiler does before it parses. The grammar
 * accepts directives in only some of the places where C# does. Every line keeps its number.
 */
export function withoutDirectives(text: string, isDefined: IsDefined): string {
  if (!/^[ \t]*#/m.test(text)) return text
  const own = new Map<string, boolean>()
  const open: { isActive: boolean; isSettled: boolean }[] = []
  const isActive = () => open.at(-1)?.isActive ?? true
  const kept: string[] = []
  let line = 1
  let at = 0

  function obey(directive: string): void {
    const [, word, rest = ''] = /^\s*#\s*(\w*)(.*)/.exec(directive.replace(/\/\/.*/, '')) ?? []
    const holds = () => conditionHolds(rest, (symbol) => own.get(symbol) ?? isDefined(symbol, line))
    if (word === 'if') open.push({ isActive: false, isSettled: !isActive() })
    const branch = open.at(-1)
    if (branch && (word === 'if' || word === 'elif' || word === 'else')) {
      branch.isActive = !branch.isSettled && (word === 'else' || holds())
      branch.isSettled ||= branch.isActive
    } else if (word === 'endif') open.pop()
    else if ((word === 'define' || word === 'undef') && isActive()) own.set(rest.trim(), word === 'define')
  }

  while (at < text.length) {
    const start = nextDirective(text, at, isActive())
    const code = text.slice(at, start)
    const breaks = code.replace(/[^\n]+/g, '')
    kept.push(isActive() ? code : breaks)
    line += breaks.length
    at = after(text, '\n', start, 0)
    obey(text.slice(start, at))
  }
  return kept.join('')
}

function nextDirective(text: string, from: number, isCode: boolean): number {
  const pattern = isCode ? lexeme : /^[ \t]*#/gm
  pattern.lastIndex = from
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [found] = match
    if (/^[ \t]*#$/.test(found)) return match.index
    if (found === '/*') pattern.lastIndex = after(text, '*/', pattern.lastIndex)
    else if (found.startsWith('"""')) pattern.lastIndex = after(text, found, pattern.lastIndex)
    else if (/^[@$]/.test(found)) {
      do pattern.lastIndex = after(text, '"', pattern.lastIndex)
      while (text[pattern.lastIndex] === '"' && pattern.lastIndex++)
    }
  }
  return text.length
}

function after(text: string, mark: string, from: number, length = mark.length): number {
  const index = text.indexOf(mark, from)
  return index < 0 ? text.length : index + length
}

/** Evaluates `!`, `==`, `!=`, `&&`, `||` and parentheses. Every symbol is asked about, so that all are known at once. */
function conditionHolds(condition: string, isDefined: (symbol: string) => boolean): boolean {
  const tokens = (condition.match(/\w+|[=!]=|&&|\|\||[!()]/g) ?? []).slice(0, 200)
  const take = (token: string) => tokens[0] === token && tokens.shift() !== undefined

  function operand(): boolean {
    if (take('!')) return !operand()
    if (take('(')) return [any(), take(')')][0] === true
    const word = tokens.shift() ?? 'false'
    return word === 'true' || (word !== 'false' && /^\w/.test(word) && isDefined(word))
  }
  function comparison(): boolean {
    let value = operand()
    while (tokens[0] === '==' || tokens[0] === '!=')
      value = (tokens.shift() === '==') === (value === operand())
    return value
  }
  function every(): boolean {
    let value = comparison()
    while (take('&&')) value = comparison() && value
    return value
  }
  function any(): boolean {
    let value = every()
    while (take('||')) value = every() || value
    return value
  }
  return any()
}
