export const factors = {}
