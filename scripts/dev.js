// Runs the demo, and restarts it after each change in src or examples. The compiler watches the sources, and Node
// watches what the compiler writes.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { tsc } from './compile.js'
import { installIfNeeded } from './install.js'
import { root } from './run.js'

/** @type {import('node:child_process').ChildProcess[]} */
const children = []
let stopping = false

function stop() {
  stopping = true
  for (const child of children) child.kill()
}

/**
 * If one of the programs ends by itself, the others end too.
 * @param {string[]} args
 * @param {'inherit' | 'pipe'} stdout
 */
function startNode(args, stdout) {
  const child = spawn(process.execPath, args, { cwd: root, stdio: ['ignore', stdout, 'inherit'] })
  children.push(child)
  return child.on('exit', () => {
    if (!stopping) process.exitCode = 1
    stop()
  })
}

/**
 * Resolves after the first compilation, even if it found errors.
 * @param {string} project
 */
function compileOnChange(project) {
  const compiler = startNode([tsc, '--project', project, '--watch', '--preserveWatchOutput'], 'pipe')
  const lines = createInterface(/** @type {import('node:stream').Readable} */ (compiler.stdout))
  const compiled = new Promise((resolve) => {
    lines.on('line', (line) => {
      if (line) console.log(`[${project}] ${line}`)
      if (line.includes('Watching for file changes')) resolve(undefined)
    })
  })
  return Promise.race([compiled, once(compiler, 'exit')])
}

installIfNeeded()
process.on('SIGINT', stop).on('SIGTERM', stop)

// The examples import the built package, so it is compiled first.
await compileOnChange('.')
if (!stopping) await compileOnChange('examples')
if (!stopping) startNode(['--watch', '--watch-preserve-output', 'build/examples/start.js'], 'inherit')
