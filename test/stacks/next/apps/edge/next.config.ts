export default { basePath: '/shop', experimental: { authInterrupts: true } }
