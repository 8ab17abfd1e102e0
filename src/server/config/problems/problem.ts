import { SetupError } from '../../core/setup-error.js'

export type Path = readonly (string | number)[]

/** One error in a config. Its message says what is wrong and what to do, and never holds a secret. */
export interface Problem {
  readonly path: Path
  readonly message: string
  readonly file?: string
  readonly line?: number
  /** The environment variable that gave the value, or that should. */
  readonly variable?: string
}

/**
 * A config that cannot be used, with everything that is wrong in it.
 *
 * @example
 * if (error instanceof ConfigError) for (const { path, message } of error.problems) show(path, message)
 */
export class ConfigError extends SetupError {
  override readonly name = 'ConfigError'
  readonly problems: readonly Problem[]

  constructor(problems: readonly Problem[]) {
    super(problems.map(formatProblem).join('\n'))
    this.problems = problems
  }
}

export const at = (path: Path, message: string): Problem => ({ path, message })

/** Prefixes the path of each problem with `parent`. */
export const under = (parent: Path, problems: Iterable<Problem>): Problem[] =>
  Array.from(problems, (problem) => ({ ...problem, path: [...parent, ...problem.path] }))

export const startsWith = (path: Path, start: Path) => start.every((step, depth) => step === path[depth])

export function formatPath(path: Path): string {
  const steps = path.map((step) => (/^[A-Za-z_$][\w$]*$/.test(`${step}`) ? `.${step}` : `[${quote(step)}]`))
  return steps.join('').replace(/^\./, '')
}

export const quote = (value: string | number) => JSON.stringify(value)

export function formatProblem({ file, line, variable, path, message }: Problem): string {
  const place = [file && `${file}${line === undefined ? '' : `:${line}`}`, variable].filter(Boolean)
  return [...place, `${path.length === 0 ? '' : `${formatPath(path)}: `}${message}`].join('  ')
}
