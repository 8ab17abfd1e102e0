export const factors = ''
