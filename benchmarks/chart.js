const [LEFT, DECADE, ROW] = [130, 110, 24];

/** An SVG of lateness on a logarithmic scale: a line from p50 to p99 for each row, and its CPU beside it. */
export function latenessChart(title, rows) {
  const x = (µs) => Math.round(LEFT + (Math.log10(Math.min(Math.max(µs, 0.1), 1e4)) + 1) * DECADE);
  const bottom = 44 + rows.length * ROW;
  const grid = ['0.1 µs', '1 µs', '10 µs', '100 µs', '1 ms', '10 ms'].map((label, i) => {
    const at = LEFT + i * DECADE;
    return `<path d="M${at} 40V${bottom}" stroke="#dde1e8"/><text x="${at}" y="${bottom + 16}" text-anchor="middle">${label}</text>`;
  });
  const lines = rows.map(({ name, ours, p50, p99, cpu }, i) => {
    const [y, colour] = [54 + i * ROW, ours ? '#1565c0' : '#78849a'];
    return [
      `<text x="${LEFT - 12}" y="${y + 4}" text-anchor="end">${name}</text>`,
      `<path d="M${x(p50)} ${y}H${x(p99)}" stroke="${colour}" stroke-width="2"/>`,
      `<circle cx="${x(p99)}" cy="${y}" r="4" fill="#fff" stroke="${colour}" stroke-width="2"/>`,
      `<circle cx="${x(p50)}" cy="${y}" r="5" fill="${colour}"/>`,
      `<text x="770" y="${y + 4}" text-anchor="end">${cpu.toFixed(1)}%</text>`,
    ].join('');
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" width="790" height="${bottom + 28}" font-family="sans-serif" font-size="13" fill="#1c2330">
<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>
<text x="${LEFT}" y="24" font-weight="bold">${title}</text><text x="770" y="24" text-anchor="end" font-weight="bold">CPU</text>
${[...grid, ...lines].join('\n')}
</svg>
`;
}
