// Is loaded into a Next.js server, whose clock then moves an hour on at each SIGUSR2.
const { now } = Date
let offset = 0
Date.now = () => now() + offset
process.on('SIGUSR2', () => {
  offset += 3_600_000
  console.log(`clock moved by ${offset}`)
})
