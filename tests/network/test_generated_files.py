"""Models and series laid out as other programs write them."""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy.special import expit
from sklearn.metrics import average_precision_score

from examples.cell_cycle import CELL_CYCLE
from sklearn_bocse import BoCSENetwork, BooleanNetwork

from . import test_other_tools as tools
from .helpers import all_states, assert_same_network, random_states, reference_value

ANNOTATED = """<?xml version='1.0' encoding='UTF-8' standalone='no'?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"
 xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1"
 xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"
 xmlns:qual="http://www.sbml.org/sbml/level3/version1/qual/version1"><model id="m">
<annotation><rdf:RDF><rdf:Description rdf:about="#m"/></rdf:RDF></annotation>
<layout:listOfLayouts><layout:layout layout:id="picture">
 <layout:generalGlyph layout:id="box" layout:reference="A"/>
</layout:layout></layout:listOfLayouts>
<listOfCompartments><compartment id="cell" constant="true"/></listOfCompartments>
<qual:listOfQualitativeSpecies>
 <qual:qualitativeSpecies qual:id="A" qual:maxLevel="1" qual:constant="true"/>
 <qual:qualitativeSpecies qual:id="B" qual:maxLevel="1" qual:constant="false">
  <notes><body xmlns="http://www.w3.org/1999/xhtml"><p>A kinase.</p></body></notes>
 </qual:qualitativeSpecies>
</qual:listOfQualitativeSpecies>
<qual:listOfTransitions><qual:transition qual:id="to_B">
 <notes><body xmlns="http://www.w3.org/1999/xhtml"><p>B limits B.</p></body></notes>
 <qual:listOfInputs>
  <qual:input qual:qualitativeSpecies="A" qual:sign="positive"/>
  <qual:input qual:qualitativeSpecies="B" qual:sign="negative"/>
 </qual:listOfInputs>
 <qual:listOfOutputs><qual:output qual:qualitativeSpecies="B"/></qual:listOfOutputs>
 <qual:listOfFunctionTerms><qual:defaultTerm qual:resultLevel="0"/>
  <qual:functionTerm qual:resultLevel="1">
   <math xmlns="http://www.w3.org/1998/Math/MathML"><apply><and/>
    <apply><geq/><ci> A </ci><cn type="integer"> 1 </cn></apply>
    <apply><not/><apply><eq/><ci> B </ci><cn type="integer"> 1 </cn></apply></apply>
   </apply></math>
  </qual:functionTerm>
 </qual:listOfFunctionTerms>
</qual:transition></qual:listOfTransitions></model></sbml>"""


def random_rule(rng, depth):
    if not depth:
        return f"v_{rng.integers(60)}"
    parts = [random_rule(rng, rng.integers(depth)) for _ in range(rng.integers(1, 4))]
    return rng.choice(["( ", "! ( "]) + rng.choice(["  & ", "|"]).join(parts) + " ) "


@pytest.fixture
def large_model(tmp_path):
    """Fifty deeply bracketed rules, and inputs that have none."""
    rng = np.random.default_rng(0)
    rules = {f"v_{node}": random_rule(rng, 4) for node in range(50)}
    lines = "".join(f"{node}\t,{rule}\n\n" for node, rule in rules.items())
    path = tmp_path / "large.bnet"
    path.write_text(f"# made up\n\ntargets, factors\n{lines}")
    return rules, BooleanNetwork.read_bnet(path)


def test_a_large_model_means_what_its_text_says(large_model, tmp_path):
    rules, network = large_model
    assert set(rules) < set(network.nodes)
    for row in random_states(network, 10):
        state = dict(zip(network.nodes, row, strict=True))
        expected = [reference_value(rules.get(node, node), state) for node in state]
        assert network.step(row).tolist() == expected
    (path := tmp_path / "again.bnet").write_text(network.to_bnet())
    assert_same_network(BooleanNetwork.read_bnet(path), network)


def test_other_tools_read_a_large_model(large_model, tmp_path):
    _, network = large_model
    bnet, sbml = tmp_path / "model.bnet", tmp_path / "model.sbml"
    bnet.write_text(network.to_bnet())
    sbml.write_text(network.to_sbml())
    tools.test_libsbml_finds_nothing_to_report(network)
    tools.test_aeon_finds_the_same_successors(network, (bnet, sbml))


def test_notes_annotations_and_layout_of_sbml_are_passed_over(tmp_path):
    (path := tmp_path / "model.sbml").write_text(ANNOTATED)
    network = BooleanNetwork.read_sbml(path)
    assert network.nodes == ["A", "B"]
    assert_array_equal(network.step(all_states(2)), [[0, 0], [0, 0], [1, 1], [1, 0]])


def test_the_cell_cycle_has_the_two_attractors_of_its_paper():
    """Faure et al. (2006): rest without CycD, and a cycle of seven states with it."""
    network, states = BooleanNetwork(CELL_CYCLE), np.array(all_states(10))
    for _ in range(30):
        states = network.step(states)
    rest, *cycle = np.unique(states, axis=0)
    assert list(np.compress(rest, network.nodes)) == ["Rb", "p27", "Cdh1"]
    assert len(cycle) == 7
    assert_array_equal(np.unique(network.simulate(cycle[0], 6), axis=0), cycle)


@pytest.mark.filterwarnings("ignore:Few genes change", "ignore:No input was found")
def test_edges_are_ranked_from_a_file_of_smooth_levels():
    rng, genes = np.random.default_rng(0), [f"G{j}" for j in range(8)]
    effects = np.eye(8, k=-1) * rng.choice([-8, 8], 8)
    lines = ["\t".join(f'"{name}"' for name in ["Time", *genes])]
    for _ in range(5):
        lines.append("")
        levels = rng.random(8)
        for time in range(21):
            lines.append("\t".join(f"{x:.4f}" for x in [50 * time, *levels]))
            pull = expit(effects @ (levels - 0.5)) - levels
            levels = levels + 0.4 * pull + rng.normal(0, 0.08, 8)
    series = pd.read_csv(io.StringIO("\n".join(lines)), sep="\t")
    fitted = BoCSENetwork(random_state=0).fit_series(series, time="Time")
    apart = ~np.eye(8, dtype=bool)
    assert list(fitted.targets_) == genes
    assert (
        average_precision_score(effects[apart] != 0, fitted.edge_scores_[apart]) > 0.8
    )
