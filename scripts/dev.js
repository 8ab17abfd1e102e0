// Runs the demo, and restarts it after each change in src or examples. The compiler watches the sources, and Node
// watches what the compiler writes.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { tsc } from './compile.js'
import { installIfNeeded } from './install.js'
import { root } from './run.js'

/** @type {(() => void)[]} */
const stops = []
let stopping = false

function stop() {
  stopping = true
  for (const each of stops.splice(0)) each()
}

/**
 * If one of the programs ends by itself, the others end too.
 * @param {string[]} args
 * @param {'inherit' | 'pipe'} stdout
 */
function startNode(args, stdout) {
  // The tsc script does not pass a signal on to the compiler that it starts, so a whole process group is signalled.
  const detached = process.platform !== 'win32'
  const child = spawn(process.execPath, args, { cwd: root, stdio: ['ignore', stdout, 'inherit'], detached })
  stops.push(() => {
    if (!child.pid || child.exitCode !== null || child.signalCode) return
    process.kill(detached ? -child.pid : child.pid)
  })
  return child.on('exit', () => {
    if (!stopping) process.exitCode = 1
    stop()
  })
}

/**
 * Prints a compiler's report once it has stood for a second. A compilation can read files that another is still
 * writing. It then finds errors that are not there, and starts again at once.
 * @param {string} project
 */
function reporterFor(project) {
  /** @type {string[]} */
  let report = []
  /** @type {NodeJS.Timeout | undefined} */
  let timer
  return (/** @type {string} */ line) => {
    clearTimeout(timer)
    if (line.includes('File change detected')) report = []
    if (line) report.push(`[${project}] ${line}\n`)
    timer = setTimeout(() => process.stdout.write(report.splice(0).join('')), 1000)
  }
}

/**
 * Resolves after the first compilation, even if it found errors.
 * @param {string} project
 */
function compileOnChange(project) {
  const compiler = startNode([tsc, '--project', project, '--watch', '--preserveWatchOutput'], 'pipe')
  const lines = createInterface(/** @type {import('node:stream').Readable} */ (compiler.stdout))
  lines.on('line', reporterFor(project))
  const compiled = new Promise((resolve) => {
    lines.on('line', (line) => {
      if (line.includes('Watching for file changes')) resolve(undefined)
    })
  })
  return Promise.race([compiled, once(compiler, 'exit')])
}

installIfNeeded()
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop)

// The examples import the built package, so it is compiled first.
await compileOnChange('.')
if (!stopping) await compileOnChange('examples')
if (!stopping) startNode(['--watch', '--watch-preserve-output', 'build/examples/start.js'], 'inherit')
