import { bank } from './bank/index.js'
import { DemoError } from './demo/demo-error.js'
import { runDemo } from './demo/run.js'
import { mcp } from './mcp/index.js'
import { shop } from './shop/index.js'
import { spa } from './spa/index.js'
import { tv } from './tv/index.js'

const examples = [shop, bank, spa, tv, mcp]

try {
  await runDemo(examples, {
    firstPort: Number(process.env.DEMO_PORT || 5001),
    dataFolder: process.env.DEMO_DATA || 'data/demo',
  })
} catch (error) {
  const fixable = error instanceof DemoError || (error instanceof Error && error.name === 'SetupError')
  if (!fixable) throw error
  console.error(error.message)
  process.exitCode = 1
}
