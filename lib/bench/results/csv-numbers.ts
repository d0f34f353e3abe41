import type { ParsedValue } from '../../files/index.js';

type Mark = '.' | ',';

const NUMBER_FORMS: Record<Mark, RegExp> = {
  '.': /^[+-]?(\d*|[1-9]\d{0,2}([,\s'’]\d{3})+)(\.\d+)?(e[+-]?\d+)?$/i,
  ',': /^[+-]?(\d*|[1-9]\d{0,2}([.\s'’]\d{3})+)(,\d+)?(e[+-]?\d+)?$/i,
};

function parse(text: string, mark: Mark): number {
  if (!NUMBER_FORMS[mark].test(text)) return NaN;
  const bare = text.replace(mark === '.' ? /[,\s'’]/g : /[.\s'’]/g, '');
  return Number(bare.replace(',', '.'));
}

/**
 * Gives a reader for the number cells of one file. A cell such as 1,234 has two meanings, so the
 * decimal mark is taken from the cells that have only one. Text that is no number stays text.
 */
export function numberReader(cells: ParsedValue[], delimiter: string): (text: string) => number | string {
  const readings = cells.map((cell) => {
    const text = cell.string();
    return { cell, text, point: parse(text, '.'), comma: parse(text, ',') };
  });
  const withPoint = readings.find(({ point, comma }) => !isNaN(point) && isNaN(comma));
  const withComma = readings.find(({ point, comma }) => isNaN(point) && !isNaN(comma));
  if (withPoint && withComma) {
    withComma.cell.fail(
      `is ${withComma.text}, but ${withPoint.cell.path} is ${withPoint.text}; use one decimal mark throughout`,
    );
  }
  if (!withPoint && !withComma) {
    const unclear = readings.find(
      ({ text, point, comma }) => !Object.is(point, comma) && (delimiter !== ',' || text.includes(',')),
    );
    unclear?.cell.fail(
      `is ${unclear.text}, which may mean ${unclear.point} or ${unclear.comma}; ` +
        'save the file with commas between cells, decimal points and no thousands separators',
    );
  }
  return (text) => {
    const value = parse(text, withComma ? ',' : '.');
    return isNaN(value) ? text : value;
  };
}
