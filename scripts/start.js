import './build.js'

// In this same process, so that the demo gets the signals that npm passes on.
await import(new URL('../build/examples/start.js', import.meta.url).href)
